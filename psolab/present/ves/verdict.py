"""A sounding's answer, its assumptions and its doubts, in words."""

import numpy as np
from numpy.typing import ArrayLike

from psolab.inverse.ensemble import Ensemble
from psolab.inverse.quantity import in_range, interval, rounded
from psolab.models.ves.inversion import SoundingProblem
from psolab.models.ves.quantities import AQUIFER, BEDROCK, SALT_WATER
from psolab.present import layers

_POOR_FIT = 3.0  # times the errors
_SHOWN = 0.5  # the share of the models that must have a body for it to be named unasked
_LEVEL = "5 to 95%"
_NO_SIGN = 0.05
_LARGE_SHIFT = np.log(1.25)


def conclusion(problem: SoundingProblem, ensemble: Ensemble) -> str:
    question = problem.setup.question
    if question == "aquifer":
        sentences = [_aquifer(problem, ensemble)]
    else:
        sentences = [_body(problem, ensemble, name) for name in bodies_named(problem, ensemble)]
    if question == "ground" or ensemble.share_absent(next(iter(problem.measures))) > _SHOWN:
        said = any(_LEVEL in sentence for sentence in sentences)
        ground = layers.description(problem, ensemble, problem.shown_depths)
        sentences.append(f"{ground}." if said else f"{ground} ({_LEVEL}).")
    if not layers.is_free(ensemble):
        sentences.append(
            f"This assumes exactly {problem.layers} layer{'s' * (problem.layers > 1)}."
        )
    return " ".join(sentences)


def bodies_named(problem: SoundingProblem, ensemble: Ensemble) -> list[str]:
    """The one that was asked about, or else those that the data show."""
    if asked := {"salt": SALT_WATER, "bedrock": BEDROCK}.get(problem.setup.question):
        return [asked]
    shown = [name for name in (SALT_WATER, BEDROCK) if ensemble.share_absent(name) < _SHOWN]
    return shown[:1]


def assumptions(problem: SoundingProblem) -> list[str]:
    found = ["flat, uniform layers"]
    readings = problem.readings
    if readings.electrodes is not None and np.isinf(readings.electrodes).any():
        found.append("remote electrodes that are infinitely far")
    if left_out := ", ".join(map(rounded, readings.spacings[~readings.used])):
        found.append(f"no use of the readings at {readings.symbol} = {left_out} m")
    if problem.shifts == "apply" and problem.jumps:
        factors = ", ".join(f"×{rounded(factor)}" for factor in problem.applied[:-1])
        found.append(f"MN segments joined to the last ({factors})")
    if problem.parameters.shifts:
        found.append("a free shift of each MN segment but the last")
    for layer, depths in problem.parameters.boreholes.items():
        what = "an interface" if problem.free else f"the base of layer {layer}"
        found.append(f"{what} {_range(depths, 'm')} deep, from a borehole")
    return found


def cautions(problem: SoundingProblem, ensemble: Ensemble) -> list[str]:
    """For fixed layers."""
    found = []
    if ensemble.misfits.min() > _POOR_FIT * problem.noise_level:
        found.append(
            f"The fit is poor for errors of {rounded(100 * problem.noise_level, 2)}%. Look for bad "
            "readings, or try more layers."
        )
    found += _jump_notes(problem)
    if problem.space.dimension >= problem.data.size:
        found.append(
            f"{problem.data.size} readings cannot settle {problem.space.dimension} unknowns; "
            "use fewer layers."
        )
    if problem.bounds[: problem.layers].min() >= problem.cutoff:
        found.append("The bounds allow no salt water, so its absence is assumed and not found.")
    return found


def free_cautions(problem: SoundingProblem, ensemble: Ensemble) -> list[str]:
    found, (strays, excess) = [], layers.strays(ensemble)
    symbol, spacings = problem.readings.symbol, problem.readings.spacings[problem.readings.used]
    if strays.size:
        listed = "; ".join(
            f"×{rounded(np.exp(by), 2)} at {symbol} = {rounded(spacings[index])} m"
            for index, by in zip(strays, excess, strict=True)
        )
        found.append(
            f"Some readings lie far off any layered curve ({listed}). They hardly count in the "
            "ranges; check them in the field book, or leave them out."
        )
    if (factor := ensemble.median("noise")) > _POOR_FIT:
        found.append(
            f"The readings scatter by {rounded(100 * factor * problem.noise_level, 2)}%, more than "
            "flat layers explain. The ranges allow for that as noise, but the ground may not be "
            "layered."
        )
    steps = [ensemble.median(f"step{n}") for n in range(1, len(problem.jumps) + 1)]
    large = [
        jump._replace(factor=float(np.exp(-step))).words(symbol)
        for jump, step in zip(problem.jumps, steps, strict=True)
        if abs(step) > _LARGE_SHIFT
    ]
    if large and problem.shifts == "none":
        found.append(
            f"The curve jumps where MN changes ({'; '.join(large)}). The ranges allow for that, "
            "and take the longest MN to be right; check the sheet."
        )
    return found


def jump_notes(problem: SoundingProblem) -> list[str]:
    """What to say of jumps before a run. Free layers deal with them unasked."""
    return [] if problem.free else _jump_notes(problem)


def _jump_notes(problem: SoundingProblem) -> list[str]:
    large = [jump.words(problem.readings.symbol) for jump in problem.jumps if jump.is_large]
    if not large or problem.shifts != "none":
        return []
    return [
        f"The curve jumps where MN changes ({'; '.join(large)}), by more than flat layers "
        "usually explain. Apply or estimate segment shifts."
    ]


def _body(problem: SoundingProblem, ensemble: Ensemble, name: str) -> str:
    noun, meaning = "salt water", f"ground under {rounded(problem.cutoff)} ohm-m"
    if name == BEDROCK:
        noun, meaning = "bedrock", f"ground over {rounded(problem.setup.bedrock_cutoff)} ohm-m"
    absent = float(ensemble.share_absent(name))
    if absent > 1 - _NO_SIGN:
        seen = rounded(layers.sight(problem, ensemble), 2)
        return (
            f"There is no sign of {noun} ({meaning}) down to {seen} m, as far as the sounding sees."
        )
    low, middle, high = ensemble.percentiles([5, 50, 95], name)
    depths = f"{_range((low, high), 'm')} deep (5 to 95%; median {in_range(middle, low, high)} m)"
    if high == 0:
        depths = "at the surface"
    if absent < 0.005:
        return f"The {noun} ({meaning}) starts {depths}."
    if layers.is_free(ensemble):
        return f"The chance of {noun} ({meaning}) is {1 - absent:.0%}; it would start {depths}."
    return (
        f"{absent:.0%} of the models that fit have no {noun} ({meaning}); "
        f"in the rest it starts {depths}."
    )


def _aquifer(problem: SoundingProblem, ensemble: Ensemble) -> str:
    least, most = map(rounded, problem.setup.aquifer)
    low, middle, high = ensemble.percentiles([5, 50, 95], AQUIFER)
    seen = rounded(layers.sight(problem, ensemble), 2)
    thickness = _range((low, high), "m").removeprefix("at ")
    return (
        f"In the {seen} m that the sounding sees, ground of {least} to {most} ohm-m is "
        f"{thickness} thick (5 to 95%; median {in_range(middle, low, high)} m)."
    )


def _range(ends: ArrayLike, unit: str) -> str:
    low, high = np.asarray(ends)
    return f"at {rounded(low)} {unit}" if np.isclose(low, high) else interval(low, high, unit)
