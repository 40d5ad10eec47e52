"""A run's result in words and numbers, the same in a panel, a report and a shell."""

from typing import Any, NamedTuple

import numpy as np

from psolab.inverse.ensemble import Ensemble, Findings
from psolab.inverse.free_layers import FreeLayers
from psolab.inverse.problem import Problem
from psolab.inverse.quantity import Quantity, rounded
from psolab.inverse.run import Run
from psolab.inverse.sampling.smc import POOR_POSTERIOR
from psolab.inverse.sampling.smoother import Smoother
from psolab.present.tables import Table
from psolab.remarks import cautions_among

_MOST_PARAMETERS = 60  # beyond this a table lists the derived quantities alone
_FEWEST_FOR_A_RANGE = 5
_LOOSE_TOLERANCE = 0.5
_PERCENTS = (5, 25, 50, 75, 95)


class Answer(NamedTuple):
    sentence: str
    basis: str  # where the ranges come from, and what they assume
    cautions: list[str]


def answer(run: Run, findings: Findings) -> Answer:
    problem, ensemble = run.problem, findings.ensemble
    cautions = [run.stop_reason] if run.stages[-1].failed else []
    cautions += [*cautions_among(problem.remarks), *_tolerance_cautions(run)]
    if findings.best is None:
        return Answer(f"There is no model yet: {run.stop_reason}.", "", cautions)
    best = f"The best misfit is {problem.misfit_text(run.fun)}"
    if ensemble is None:
        sentence, doubts = problem.describe_best(findings.best)
        no_ranges = f"{best}. No swarm model is within the tolerance, so there are no ranges."
        return Answer(sentence or no_ranges, no_ranges if sentence else "", cautions + doubts)

    if len(ensemble) < _FEWEST_FOR_A_RANGE:
        sentence, doubts = problem.describe_best(findings.best)
        too_few = f"The {ensemble.label} has too few models for a range ({len(ensemble)})."
        cure = "Search for longer, or raise the tolerance."
        return Answer(sentence or f"{best}.", f"{too_few} {cure}", cautions + doubts)

    source = f"From the {ensemble.label}"
    if not ensemble.calibrated:
        source += ", which tends to be too narrow"
    prior, sampled = [_prior(problem)], problem
    if isinstance(free := ensemble.problem, FreeLayers):
        models, prior = f"1 to {free.layering.most} layers (fewer are likelier), noise unknown", []
        best = f"The swarm's misfit is {problem.misfit_text(run.fun)}"
    elif ensemble.approximate:
        source = f"{source} (approximate)"
        whose = "best model's" if run.stages[-1].overrules else "swarm's"
        best = f"The {whose} misfit is {problem.misfit_text(run.fun)}"
        if isinstance(run.sampler, Smoother):
            models, sampled = _members_in_words(run.sampler), problem.whole
            prior = [] if problem.scores_hold_penalty else prior
        else:
            sampled, prior = ensemble.problem or problem, []
            models = sampled.sample_in_words(ensemble)
    elif ensemble.tolerance is None:
        models = "the posterior under the data errors"
    else:
        models = f"models within a tolerance of {problem.misfit_text(ensemble.tolerance)}"
    assumed = "; ".join([*sampled.assumptions(), *prior])
    basis = f"{source}: {models}. {best}. Assumed: {assumed}."
    cautions += [*ensemble.warnings, *problem.cautions(ensemble)]
    if ensemble.approximate:  # no member is a best model
        cautions += problem.describe_best(findings.best)[1]
    if (
        ensemble.tolerance is None
        and free is not problem.free
        and not ensemble.approximate
        and run.fun > 2 * problem.noise_level
    ):
        cautions.append(POOR_POSTERIOR)
    return Answer(problem.conclusion(ensemble), basis, list(dict.fromkeys(cautions)))


def _members_in_words(smoother: Smoother) -> str:
    problem, errors = smoother.objective, "their errors"
    if problem.errors is None:
        level = smoother.errors[0] / problem.likelihood.scale[0]
        errors = f"the errors, taken as {problem.misfit_text(level)}"
    miss = rounded(np.median(smoother.data_misfits), 2)
    return f"{len(smoother.ensemble()):,} members, which miss the data by {miss} times {errors}"


def _tolerance_cautions(run: Run) -> list[str]:
    """Errors are typed in percent, so a tolerance often is too."""
    tolerance = run.settings.tolerance
    if tolerance is None or tolerance < _LOOSE_TOLERANCE or not run.problem.in_percent:
        return []
    return [
        f"A tolerance of {tolerance:g} means {run.problem.misfit_text(tolerance)}, which models "
        f"far from the data meet. If you meant {tolerance:g}%, give {tolerance / 100:g} "
        f"(or --tolerance {tolerance:g}%)."
    ]


def reported(problem: Problem, findings: Findings) -> list[str]:
    """The names of the quantities worth a row each."""
    if findings.ensemble and isinstance(free := findings.ensemble.problem, FreeLayers):
        return list(free.quantities)
    few = problem.names if len(problem.names) <= _MOST_PARAMETERS else []
    return [*problem.derived, *few] or problem.names[:_MOST_PARAMETERS]


def statistics(problem: Problem, findings: Findings, names: list[str]) -> dict[str, dict[str, Any]]:
    """For each quantity its best value and percentiles; NaN where there is none."""
    assert findings.best is not None
    rows = {}
    for name in names:
        quantity, best = problem.quantity(name), float("nan")
        if name in problem.quantities:
            best = float(quantity.function(findings.best[None])[0])
        rows[name] = {"best": best, **_spread(findings.ensemble, name), "unit": quantity.unit}
    return rows


def percentile_table(
    problem: Problem, findings: Findings, names: list[str]
) -> dict[str, list[Any]]:
    """The same, by column heading."""
    rows = statistics(problem, findings, names).values()
    headings = {
        "best": "Best",
        **{f"p{percent}": f"{percent}%" for percent in _PERCENTS},
        "mean": "Mean",
    }
    table: dict[str, list[Any]] = {"Quantity": [problem.quantity(name).title for name in names]}
    table |= {heading: [row[key] for row in rows] for key, heading in headings.items()}
    if any(row["share_absent"] > 0 for row in rows):
        table["Models without it (%)"] = [100 * row["share_absent"] for row in rows]
    return table


def _spread(ensemble: Ensemble | None, name: str) -> dict[str, float]:
    keys = [*(f"p{percent}" for percent in _PERCENTS), "mean", "share_absent"]
    if ensemble is None or not ensemble.has(name):
        return dict.fromkeys(keys, float("nan"))
    alone = Ensemble(ensemble.values(name)[:, None], ensemble.misfits, ensemble.weights)
    values = [*alone.percentiles(_PERCENTS, 0), alone.mean(0), alone.share_absent(0)]
    return dict(zip(keys, map(float, values), strict=True))


def _prior(problem: Problem) -> str:
    space = problem.space
    if np.any(space.prior == "normal"):
        return "a normal prior within the bounds"
    if np.any(space.log):
        return "every value within the bounds is equally likely beforehand, on a log scale" + (
            "" if np.all(space.log[space.free]) else " where one is used"
        )
    return "every value within the bounds is equally likely beforehand"


def bounds_table(problem: Problem) -> Table:
    space = problem.space
    return {
        "Parameter": [
            Quantity(abs, problem.label(index), unit).title
            for index, unit in enumerate(problem.units)
        ],
        "Lower bound": space.low,
        "Upper bound": space.high,
        "Prior": [
            f"log-{prior}" if log else prior
            for log, prior in zip(space.log, space.prior, strict=True)
        ],
    }
