"""What layered ground looks like in an ensemble, for VES and MT alike."""

from collections.abc import Sequence

import numpy as np

from psolab import charts
from psolab.arrays import Array
from psolab.charts import Area, Axis, Chart, Layer, Line, Raster
from psolab.inverse.ensemble import Ensemble, Findings
from psolab.inverse.free_layers import FreeLayers
from psolab.inverse.quantity import ends, rounded
from psolab.models.layered_problem import ABSENT, SIGHT, LayeredProblem
from psolab.models.layers import resistivity_at, split, staircase, tops
from psolab.present import picked
from psolab.present.generic import coloured
from psolab.present.once import once

_MOST_MODELS, _MODELS_IN_A_BAND = 2000, 400
_ROWS = 90
_BLUES = ("#1F86C914", "#1F86C9B0", "#1F86C9", "#0B4F80")
_MARKED_CONTRAST = 2.0  # of an interface that counts, and between two depths worth naming
_MOST_NAMED = 4
_STRAY = 4.0  # times the sampled noise


def is_free(ensemble: Ensemble | None) -> bool:
    return ensemble is not None and isinstance(ensemble.problem, FreeLayers)


def layered(problem: LayeredProblem, ensemble: Ensemble) -> Array:
    own = ensemble.problem
    return (own if isinstance(own, FreeLayers) else problem).layered(ensemble.models)


@once
def sight(problem: LayeredProblem, ensemble: Ensemble) -> float:
    """The depth of investigation, below which nothing is said: the median of the models' own.

    A sounding sees the top of a resistor and next to nothing under it, so this reaches at least to
    the end of the range of any body that most models have.
    """
    few = ensemble.thinned(_MOST_MODELS)
    models = Ensemble(layered(problem, few), few.misfits, few.weights)
    depths = [models.median(problem.measures[SIGHT].function)]
    for body in problem.measures.values():
        if body.absent == ABSENT and models.share_absent(body.function) < 0.5:
            depths.append(models.percentiles(95, body.function))
    return float(np.max(depths))


def profiles(
    problem: LayeredProblem, ensemble: Ensemble, depths: Array, most: int = _MOST_MODELS
) -> Ensemble:
    """An ensemble whose models are the resistivities at these depths."""
    few = ensemble.thinned(most)
    return Ensemble(resistivity_at(layered(problem, few), depths), few.misfits, few.weights)


def depths_in_sight(
    problem: LayeredProblem, ensemble: Ensemble, limits: tuple[float, float], count: int
) -> Array:
    return np.geomspace(limits[0], np.clip(sight(problem, ensemble), *limits), count)


def bands(problem: LayeredProblem, findings: Findings, limits: tuple[float, float]) -> list[Area]:
    """From 5 to 95% of each ensemble."""
    return [_band(problem, ensemble, colour, limits) for ensemble, colour in coloured(findings)]


@once
def _band(
    problem: LayeredProblem, ensemble: Ensemble, colour: str, limits: tuple[float, float]
) -> Area:
    depths = depths_in_sight(problem, ensemble, limits, _ROWS)
    low, high = profiles(problem, ensemble, depths, _MODELS_IN_A_BAND).percentiles([5, 95])
    return charts.upright_band(depths, low, high, colour, ensemble.label)


def with_picked(problem: LayeredProblem, findings: Findings, chart: Chart) -> Chart:
    """Each of some picked models as a staircase, as far down as the sounding sees."""
    if not (findings.picked and findings.ensemble):
        return chart
    top, bottom = chart.limits()[1]
    seen = float(np.clip(sight(problem, findings.ensemble), top, bottom))
    grounds = layered(problem, findings.picked.thinned(picked.MOST_LINES))
    return picked.lit(chart, [picked.lines(*staircase(grounds, top, seen))])


def model_lines(
    problem: LayeredProblem, best: Array | None, limits: tuple[float, float]
) -> list[Line]:
    grounds = [(problem.true_layers, charts.TRUTH, "truth")]
    if best is not None:
        few = problem.layered(best)
        label = f"best {len(split(few)[0])} layers" if problem.free else "best model"
        grounds.append((few, charts.BEST, label))
    return [
        Line(*staircase(ground, *limits), colour, name, dashed=colour == charts.TRUTH)
        for ground, colour, name in grounds
        if ground is not None
    ]


def probability_chart(
    problem: LayeredProblem, findings: Findings, x: Axis, y: Axis, lines: Sequence[Layer]
) -> Chart:
    """At each depth, the share of the sample in each tenth of a decade of resistivity.

    Until there is a sample it shows the swarm's band.
    """
    assert x.limits is not None and y.limits is not None
    sample = findings.calibrated or findings.forming
    if sample is None:
        title = "Ground, 5–95%" if findings.swarm else "Ground"
        layers: Sequence[Layer] = bands(problem, findings, y.limits)
    else:
        title = "Ground" if findings.calibrated else "Ground, so far"
        layers = _chances(problem, sample, x, y)
        if not is_free(sample):
            layers = [*layers, *bands(problem, Findings(swarm=findings.swarm), y.limits)]
    return with_picked(problem, findings, Chart(title, x, y, [*layers, *lines]))


@once
def _chances(problem: LayeredProblem, sample: Ensemble, x: Axis, y: Axis) -> list[Layer]:
    assert x.limits is not None and y.limits is not None
    columns = max(round(10 * np.log10(x.limits[1] / x.limits[0])), 10)
    depths, seen = np.geomspace(*y.limits, 2 * _ROWS + 1)[1::2], sight(problem, sample)
    at = profiles(problem, sample, depths)
    low, high = np.log(x.limits)
    # One more column on each side takes what lies off the chart.
    column = np.floor((np.log(at.models) - low) / (high - low) * columns).clip(-1, columns) + 1
    cells = column.astype(int) + (columns + 2) * np.arange(_ROWS)
    weights = np.repeat(100 * at.weights, _ROWS)
    shares = np.bincount(cells.ravel(), weights, _ROWS * (columns + 2)).reshape(_ROWS, -1)[:, 1:-1]
    image = np.where((shares > 0) & (depths <= seen)[:, None], shares, np.nan)
    return [
        Raster(image, (*x.limits, *y.limits), "Chance (%)", colours=_BLUES, limits=(0, 50)),
        *_unseen(x.limits, y.limits, seen),
    ]


def layering_charts(problem: LayeredProblem, findings: Findings, y: Axis) -> list[Chart]:
    """The probability of an interface by depth; and for free layers, that of their number."""
    assert y.limits is not None
    sample = findings.calibrated or findings.forming or findings.swarm
    colour = charts.SWARM if sample is findings.swarm else charts.CALIBRATED
    x = Axis("Chance in a tenth of a decade (%)", limits=(0, 100))
    title = f"Interfaces of ×{_MARKED_CONTRAST:g} or more"
    if sample is None:
        return [Chart(title, x, y)]
    seen, depths = sight(problem, sample), depths_in_sight(problem, sample, y.limits, _ROWS)
    chance = _interface_chances(problem, sample, depths)
    curve: list[Layer] = [
        charts.upright_band(depths, 0 * chance, chance, colour),
        Line(chance, depths, colour),
    ]
    if chosen := findings.picked:
        theirs = _interface_chances(problem, chosen.thinned(_MODELS_IN_A_BAND), depths)
        curve.append(Line(theirs, depths, charts.PICKED, picked.PICKED))
    found = [Chart(title, x, y, [*_unseen((0, 100), y.limits, seen, label=""), *curve])]
    if isinstance(sample.problem, FreeLayers):
        edges = np.arange(sample.problem.layering.most + 1) + 0.5
        shares = 100 * sample.histogram("layers", edges)[0]
        axes = Axis("Layers", limits=(edges[0], edges[-1])), Axis("Share of models (%)")
        counts = [charts.bars(edges, shares, colour)]
        if chosen and is_free(chosen):
            share = sample.weights[picked.among(sample, chosen)].sum()
            theirs = 100 * share * chosen.histogram("layers", edges)[0]
            counts.append(charts.bars(edges, theirs, charts.PICKED, picked.PICKED, 0.85))
        found.append(Chart("Number of layers", *axes, counts))
    return found


@once
def _interface_chances(problem: LayeredProblem, sample: Ensemble, depths: Array) -> Array:
    """In percent, of a marked one within a twentieth of a decade of each depth."""
    few = sample.thinned(_MOST_MODELS)
    models, logs = layered(problem, few), np.log10(depths)
    marked = np.abs(np.diff(np.log(split(models)[0]))) >= np.log(_MARKED_CONTRAST)
    places = np.log10(tops(models)[:, 1:].clip(1e-30))
    # Each interface covers a run of depths, less those that the one above it has covered.
    stops = np.where(marked, np.searchsorted(logs, places + 0.05, "right"), 0)
    covered = np.maximum.accumulate(np.pad(stops, [(0, 0), (1, 0)]), axis=1)[:, :-1]
    starts = np.maximum(np.searchsorted(logs, places - 0.05), covered)
    weights = (few.weights[:, None] * (stops > starts)).ravel()
    rises, falls = (np.bincount(at.ravel(), weights, len(logs) + 1) for at in (starts, stops))
    return 100 * np.cumsum(rises - falls)[:-1].clip(0)


def model_table(problem: LayeredProblem, model: Array) -> dict[str, Array]:
    ground = problem.layered(model)
    rho, thicknesses = split(ground)
    return {
        "Layer": np.arange(1, len(rho) + 1),
        f"Resistivity ({problem.units[0]})": rho,
        "Thickness (m)": np.append(thicknesses, np.nan),
        "Depth of top (m)": tops(ground),
    }


@once
def description(problem: LayeredProblem, ensemble: Ensemble, limits: tuple[float, float]) -> str:
    """The resistivity at the depths where its median turns, as far down as the sounding sees."""
    grid = depths_in_sight(problem, ensemble, limits, 60)
    turns = _turns(np.log(profiles(problem, ensemble, grid).median()))
    depths = np.unique([float(rounded(depth, 1 + (depth >= 10))) for depth in grid[turns]])
    ranges = profiles(problem, ensemble, depths).interval(0.9).T
    units = [f" {problem.units[0]}"] + [""] * len(depths)
    *first, last = (
        f"{'–'.join(dict.fromkeys(ends(low, high)))}{unit} at {rounded(depth)} m"
        for depth, (low, high), unit in zip(depths, ranges, units, strict=False)
    )
    listed = f"{', '.join(first)} and {last}" if first else last
    return f"Ground: {listed}"


def prior_in_words(free: FreeLayers) -> list[str]:
    prior, unit = free.layering, free.units[0]
    return [
        f"Beforehand there are 1 to {prior.most} layers, each further one {prior.thrift:g} times "
        f"as likely. Interfaces are even in log depth from about {rounded(prior.shallowest, 2)} to "
        f"{rounded(prior.deepest, 2)} m.",
        f"The top layer is log-normal about {rounded(np.exp(prior.centre), 2)} {unit}, by a factor "
        f"of {np.exp(prior.spread):.1f}. Each next one is so by {np.exp(prior.step):.1f}, about a "
        "value between that and the layer above.",
        "The noise has heavy tails. Its level is sampled, and so is any shift where MN changes.",
    ]


@once
def strays(ensemble: Ensemble) -> tuple[Array, Array]:
    """The data that free layers leave far out, and by how much the data exceed the predictions."""
    free, few = ensemble.problem, ensemble.thinned(_MODELS_IN_A_BAND)
    assert free is not None and free.errors is not None
    excess = free.data - free.predict(few.models)
    in_noise = np.median(excess / free.errors / few.values("noise")[:, None], axis=0)
    found = np.flatnonzero(np.abs(in_noise) > _STRAY)
    return found, np.median(excess, axis=0)[found]


def _turns(curve: Array) -> Array:
    """The middles of the stretches between which a curve rises or falls markedly."""
    for marked in np.log(_MARKED_CONTRAST) * 1.3 ** np.arange(20):
        turns, direction = [0], 0.0
        for index, value in enumerate(curve):
            change = value - curve[turns[-1]]
            if change * direction > 0:
                turns[-1] = index
            elif abs(change) > marked:
                turns.append(index)
                direction = change
        if len(turns) <= _MOST_NAMED:
            break
    stretches = np.abs(curve - curve[turns, None]) < 0.2
    pieces = np.cumsum(~stretches, axis=1)
    own = stretches & (pieces == pieces[np.arange(len(turns)), turns, None])
    return np.array([int(np.median(np.flatnonzero(row))) for row in own])


def _unseen(
    across: tuple[float, float], limits: tuple[float, float], seen: float, label: str = "not seen"
) -> list[Area]:
    if seen >= limits[1]:
        return []
    return [charts.band(across, [max(seen, limits[0])] * 2, [limits[1]] * 2, charts.MUTED, label)]
