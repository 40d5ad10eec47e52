"""An objective as plain data for a run file. Functions cannot be kept, only named."""

from typing import Any

import numpy as np

from psolab.arrays import Array
from psolab.inverse.problem import Problem
from psolab.swarm.objective import Objective


def describe(objective: Objective, best: Array) -> dict[str, Any]:
    space = objective.space
    common = {
        "bounds": space.bounds,
        "log": space.log,
        "prior": space.prior,
        "batch": objective.batch,
    }
    if not isinstance(objective, Problem):
        return common
    return {
        **common,
        "recipe": objective.recipe,
        "origin": objective.origin,
        "title": objective.title,
        "remarks": list(objective.remarks),
        "data": objective.data,
        "errors": objective.errors,
        "relative": objective.relative,
        "names": objective.names,
        "units": objective.units,
        "truth": objective.truth,
        "needs_problem": objective.penalty is not None,
        "best": best,
        "best_prediction": None if objective.recipe else _prediction(objective, best),
    }


def _prediction(problem: Problem, model: Array) -> Array | None:
    """Lets a file show its fit without the forward model, whose failure must not stop a save."""
    try:
        return problem.prediction(model) if np.isfinite(model).all() else None
    except Exception:
        return None
