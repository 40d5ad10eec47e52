"""The data that a sample's models predict, at a cost that a redraw can bear."""

import copy
import math
from collections.abc import Callable
from time import perf_counter
from typing import NamedTuple

from psolab.arrays import Array
from psolab.inverse.ensemble import Ensemble, Findings
from psolab.inverse.problem import Problem
from psolab.present.once import once
from psolab.present.picked import among

_FEWEST_IN_A_BAND, _MOST_IN_A_BAND, _MOST_VALUES = 20, 200, 4_000_000
_CURVES = 12
_SECONDS_FOR_A_BAND, _SECONDS_FOR_CURVES = 1.0, 0.03  # the first once, the second in each frame


class Predictions(NamedTuple):
    """Rows laid out as a problem's data; None where there are none."""

    band: Array | None  # 5 and 95% of the calibrated sample
    picked: Array | None  # of some of the picked models

    def of(self, convert: Callable[[Array], Array]) -> "Predictions":
        """In other units, or only some of the data."""
        return Predictions(*(None if rows is None else convert(rows) for rows in self))


def predictions(problem: Problem, findings: Findings) -> Predictions:
    """A sample that is still forming has a band only if its sampler keeps the data."""
    sample, forming = findings.calibrated, findings.forming
    if sample is None and forming is not None and forming.predicted is not None:
        sample = forming
    picked = None
    if findings.picked and findings.ensemble:
        picked = _curves(problem, findings.ensemble, findings.picked)
    return Predictions(_band(problem, sample) if sample else None, picked)


@once
def _with_data(problem: Problem, ensemble: Ensemble) -> Ensemble | None:
    """As many of the models as there is time for, with their data as `predicted`."""
    if ensemble.predicted is not None:
        return ensemble
    count = min(_MOST_IN_A_BAND, max(_MOST_VALUES // problem.data.size, _FEWEST_IN_A_BAND))
    seconds = _seconds_each(problem, ensemble)
    while count * seconds > _SECONDS_FOR_A_BAND:
        if count == _FEWEST_IN_A_BAND:
            return None
        count = max(count // 2, _FEWEST_IN_A_BAND)
    few = copy.copy(ensemble.thinned(count))
    few.predicted = _predict(problem, few)
    return few


@once
def _band(problem: Problem, sample: Ensemble) -> Array | None:
    if (few := _with_data(problem, sample)) is None:
        return None
    assert few.predicted is not None
    return Ensemble(few.predicted, few.misfits, few.weights).percentiles([5, 95])


@once
def _curves(problem: Problem, ensemble: Ensemble, picked: Ensemble) -> Array | None:
    """Those of a costly model are found among the ones whose data are known."""
    unknown = ensemble.predicted is None
    if unknown and _CURVES * _seconds_each(problem, ensemble) < _SECONDS_FOR_CURVES:
        return _predict(problem, picked.thinned(_CURVES))
    if (few := _with_data(problem, ensemble)) is None:
        return None
    assert few.predicted is not None
    rows = few.predicted[among(few, picked)]
    return rows[:: math.ceil(len(rows) / _CURVES)] if len(rows) else None


@once
def _seconds_each(problem: Problem, ensemble: Ensemble) -> float:
    """A quick model is timed again in a batch, as one call is mostly overhead."""
    for count in (1, _CURVES):
        start = perf_counter()
        try:
            _predict(problem, ensemble.thinned(count))
        except ValueError:  # a run file holds no forward model of the user's
            return math.inf
        if (seconds := (perf_counter() - start) / count) > 2 * _SECONDS_FOR_A_BAND / _CURVES:
            break
    return seconds


def _predict(problem: Problem, ensemble: Ensemble) -> Array:
    return (ensemble.problem or problem).predict(ensemble.models)
