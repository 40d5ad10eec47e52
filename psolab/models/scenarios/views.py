"""Views of a basis, and of the coefficients that a search finds in it."""

import numpy as np
from numpy.typing import ArrayLike

from psolab import charts
from psolab.arrays import Array
from psolab.charts import Area, Axis, Chart, Layer, Line, Points, Raster
from psolab.inverse.bases import Basis
from psolab.inverse.reduction import Reduced
from psolab.inverse.views import Findings

ROCK_COLOURS = "cividis"
SPREAD_COLOURS = "magma"
SIGNED_COLOURS = "RdBu_r"


def mosaic(title: str, tiles: Array, columns: int, label: str, **style: object) -> Chart:
    """Square images `(count, rows, columns)` side by side, in reading order."""
    count, height, width = tiles.shape
    rows = -(-count // columns)
    filled = np.full((rows * columns, height, width), np.nan)
    filled[:count] = tiles[:, ::-1]
    up, across = 1 + height // 40, 1 + width // 40
    framed = np.pad(filled, [(0, 0), (up, up), (across, across)], constant_values=np.nan)
    image = np.block([list(row) for row in np.split(framed, rows)])
    extent = (0.5, columns + 0.5, 0.5, rows + 0.5)
    x_axis = Axis("", names=[f"+{column}" for column in range(columns)])
    y_axis = Axis("", reverse=True, names=[str(1 + row * columns) for row in range(rows)])
    raster = Raster(image, extent, label, **style)  # type: ignore[arg-type]
    return Chart(title, x_axis, y_axis, [raster], equal=True)


def explained_chart(basis: Basis, terms: int) -> Chart:
    shares = 100 * basis.explained
    layers: list[Layer] = [
        Line(np.arange(1, basis.terms + 1), shares, charts.MUTED),
        Points([terms], [shares[terms - 1]], charts.BEST, size=11),
    ]
    title = f"{terms} terms keep {shares[terms - 1]:.0f}% of the variance"
    return Chart(title, Axis("Terms"), Axis("Variance kept (%)", limits=(0, 100)), layers)


def marginals_chart(problem: Reduced, findings: Findings) -> Chart:
    """Each term's range in standard deviations of the scenarios. A short bar is well resolved."""
    scales = problem.basis.scales[: problem.terms]
    index = np.arange(1, problem.terms + 1)
    ends = [0.4, problem.terms + 0.6]
    layers: list[Layer] = [charts.band(ends, [-1.645] * 2, [1.645] * 2, charts.MUTED, "prior", 0.2)]
    for width, (ensemble, colour) in zip((0.4, 0.25), findings.coloured(), strict=False):
        low, high = ensemble.percentiles([5, 95]) / scales
        x = index[:, None] + width * np.array([-1, 1, 1, -1])
        y = np.column_stack([low, low, high, high])
        layers.append(Area(x, y, colour, ensemble.label, opacity=0.7))
    if problem.truth is not None:
        layers.append(
            Points(index, problem.truth / scales, charts.TRUTH, "truth", marker="diamond")
        )
    if findings.best is not None:
        layers.append(Points(index, findings.best / scales, charts.BEST, "best model", size=5))
    x_axis = Axis("Term", limits=(ends[0], ends[1]))
    y_axis = Axis("Coefficient (prior std)", limits=(-3.5, 3.5))
    return Chart("Marginals of the terms, 5 to 95%", x_axis, y_axis, layers)


def correlations_chart(problem: Reduced, findings: Findings) -> Chart:
    ensemble, end = findings.ensemble, problem.terms + 0.5
    values = ensemble.correlations() if ensemble else np.full((1, 1), np.nan)
    raster = Raster(values, (0.5, end, 0.5, end), "r", colours=SIGNED_COLOURS, limits=(-1, 1))
    title = titled("Correlations", findings)
    return Chart(title, Axis("Term"), Axis("Term", reverse=True), [raster], equal=True)


def titled(statistic: str, findings: Findings) -> str:
    """A statistic's title says what kind of ensemble it comes from."""
    return f"{statistic}, {findings.ensemble.label if findings.ensemble else 'no fit yet'}"


def well_marks(east: ArrayLike, north: ArrayLike, marker: str = "circle") -> list[Layer]:
    """White on black, so that they show on any colour of a map."""
    return [
        Points(east, north, colour, size=size, marker=marker)
        for colour, size in (("#000000", 8), ("#FFFFFF", 5))
    ]
