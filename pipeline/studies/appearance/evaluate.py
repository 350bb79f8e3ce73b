"""How well methods predict corresponding colours: Süsstrunk 2005, section 3.5 and Appendix C."""

from collections.abc import Sequence

import numpy as np

from rebalance.stages.adapt.registry import MethodLike, adaptation, choose_method
from rebalance.stages.floor import Array
from rebalance.stages.floor.colour.light import Light
from rebalance.stages.floor.support.errors import UsageError
from rebalance.stages.floor.support.names import choose
from rebalance.stages.floor.text_files.lights import LightLike
from rebalance.stages.floor.values.change import Change, Viewing, as_viewing

from ..common.differences import METRICS, difference, p_value, rms
from ..common.spectral_sets import File, listed
from ..common.table import Cell, Precise, Table
from .corresponding import Pairs, load_pairs

THESIS_METHODS = ("sharp", "bradford", "cat02", "fairchild", "von-kries")
USUAL_METRICS = ("de76", "de94", "cmc", "de2000")


def evaluate_appearance(
    pairs: File | None = None,
    *,
    methods: MethodLike | Sequence[MethodLike] = THESIS_METHODS,
    sets: str | Sequence[str] = (),
    metrics: str | Sequence[str] = USUAL_METRICS,
    source: LightLike | None = None,
    target: LightLike | None = None,
    luminance: float | None = None,
    surround: str | None = None,
    degree: float | None = None,
) -> list[Table]:
    """A table of errors for each metric, then a count of the sets on which each method is among the best.

    `pairs` is a CSV file of corresponding colours; without one, Breneman's are used. `source` and
    `target` replace its test and reference whites. The last three are for the appearance models.
    """
    viewing = as_viewing(luminance, None, surround, degree)
    chosen = [choose_method(method) for method in listed(methods)]
    metric_names = list(dict.fromkeys(choose(metric, METRICS, "metric") for metric in listed(metrics)))
    if not chosen or not metric_names:
        raise UsageError("name at least one method and one metric")
    data = load_pairs(pairs, sets, source, target)
    names = distinct([method.name for method in chosen])
    predicted = np.array([predict(method, data, viewing) for method in chosen])
    tables: list[Table] = []
    counts: list[tuple[Cell, ...]] = []
    for metric in metric_names:
        title, errors = METRICS[metric][1], difference(metric, data.actual, predicted)
        tables.append(_errors_table(title, data, names, errors))
        counts += [_count(title, name, tables[-1], own) for name, own in zip(names, errors, strict=True)]
    columns = ("metric", "method", "mean", "best at 95%", "best at 99%")
    note = f"Of the sets in {data}, those where the method has the lowest mean or p is 0.05 (0.01) or more."
    return [*tables, Table("Sets on which a method is as good as the best", columns, tuple(counts), note)]


def predict(method: MethodLike, pairs: Pairs, viewing: Viewing | None = None) -> Array:
    """CIELAB of the test colours under the reference white; NaN where the method refuses the lights."""
    xyz = np.full(pairs.test.shape, np.nan)
    refusal = None
    for rows in pairs.by_whites():
        source, target = Light(pairs.test_white[rows[0]]), Light(pairs.reference_white[rows[0]])
        try:
            operation = adaptation(method, Change(source, target, viewing=viewing or Viewing()))[1]
            xyz[rows] = operation(pairs.test[rows])
        except UsageError as error:
            refusal = error
    if refusal is not None and np.isnan(xyz).all():
        raise UsageError(f"{choose_method(method).name}: {refusal}")
    return pairs.lab(xyz)


def distinct(names: list[str]) -> list[str]:
    """Number the repeats, since two matrices or two files can have one name."""
    return [f"{n} ({names[: i + 1].count(n)})" if names.count(n) > 1 else n for i, n in enumerate(names)]


def _errors_table(title: str, pairs: Pairs, methods: list[str], errors: Array) -> Table:
    rows: list[tuple[Cell, ...]] = []
    for name in pairs.names:
        in_set = errors[:, pairs.sets == name]
        best = np.argmin(np.nan_to_num(in_set.mean(axis=1), nan=np.inf))
        for i, (method, own) in enumerate(zip(methods, in_set, strict=True)):
            p = np.nan if i == best else p_value(own, in_set[best])
            figures = (*map(float, (rms(own), own.mean(), own.min(), own.max())), Precise(p))
            rows.append((name, method, *(None if np.isnan(x) else x for x in figures)))
    note = f"Data: {pairs}. p: one-tailed paired t-test against the set's lowest mean."
    if np.isnan(errors).any():
        note += " An empty row: the method cannot adapt to so coloured a light."
    return Table(
        f"{title} of predicted colours",
        ("set", "method", "rms", "mean", "min", "max", "p"),
        tuple(rows),
        note,
    )


def _count(metric: str, method: str, table: Table, errors: Array) -> tuple[Cell, ...]:
    scored = [row for row in table.records() if row["method"] == method and row["mean"] is not None]
    p = np.array([1 if row["p"] is None else row["p"] for row in scored])
    mean = None if np.isnan(errors).any() else float(errors.mean())
    return metric, method, mean, int((p >= 0.05).sum()), int((p >= 0.01).sum())
