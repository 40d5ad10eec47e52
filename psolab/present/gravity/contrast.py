"""How a basin's depth trades off with the density contrast: the banana, on a real problem."""

import numpy as np

from psolab import charts
from psolab.charts import Axis, Chart, Layer, Points
from psolab.inverse.ensemble import Ensemble
from psolab.inverse.quantity import ends
from psolab.models.gravity.problems import CellProblem
from psolab.present import picked


def varies(ensemble: Ensemble) -> bool:
    return ensemble.has("contrast") and len(np.unique(ensemble.values("contrast"))) > 3


def sentence(ensemble: Ensemble) -> str:
    """How much of the range would go, were the contrast known to be the sample's median."""
    contrasts = np.log(np.abs(ensemble.values("contrast")))
    depths = np.log(ensemble.values("max_depth"))
    trend = np.polynomial.Polynomial.fit(contrasts, depths, 2)
    known = np.exp(depths - trend(contrasts) + trend(np.median(contrasts)))
    low, high = np.percentile(known, [5, 95])
    share = max(1 - (high - low) / np.ptp(ensemble.interval(0.9, "max_depth")), 0)
    if share < 0.15:
        return "The uncertain contrast adds little to the range in depth."
    return (
        f"The contrast causes {5 * round(20 * share)}% of the depth range "
        f"(else {' to '.join(ends(low, high))} m)."
    )


def trade_off_chart(problem: CellProblem, sample: Ensemble, chosen: Ensemble | None) -> Chart:
    contrasts, depths, flat = map(sample.values, ("contrast", "max_depth", "flat"))
    layers: list[Layer] = [
        Points(
            contrasts[flat == kind],
            depths[flat == kind],
            charts.CALIBRATED,
            label,
            size=6,
            hollow=not kind,
        )
        for kind, label in enumerate(["rounded floor", "flat floor"])
    ]
    if chosen:
        layers.append(picked.dots(chosen.values("contrast"), chosen.values("max_depth"), 7))
    if problem.true_depths is not None:
        across = [contrasts.min(), contrasts.max()]
        layers.append(
            charts.Line(across, [problem.true_depths.max()] * 2, charts.TRUTH, "truth", dashed=True)
        )
    axes = Axis("Density contrast (kg/m³)"), Axis("Greatest depth (m)", reverse=True)
    return Chart("Depth against contrast", *axes, layers)
