"""Numbers that tables print in full."""


class Precise(float):
    """Printed to four decimals, as the papers give matrices, residuals and p-values."""

    def __format__(self, _spec: str) -> str:
        return super().__format__("z.4f")
