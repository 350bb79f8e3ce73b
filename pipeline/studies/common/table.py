"""The result of a study."""

from dataclasses import dataclass

Cell = str | int | float | None


class Precise(float):
    """Printed to four decimals, as the papers give matrices, residuals and p-values."""

    def __format__(self, _spec: str) -> str:
        return super().__format__("z.4f")


@dataclass(frozen=True)
class Table:
    title: str
    columns: tuple[str, ...]
    rows: tuple[tuple[Cell, ...], ...]
    note: str = ""

    def records(self) -> list[dict[str, Cell]]:
        """The rows, keyed by column."""
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]
