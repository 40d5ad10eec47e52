"""Open a saved run."""

import copy
import os
from collections.abc import Callable
from typing import Any

import numpy as np

from psolab import models
from psolab.inverse.archive import Destination, RunFileError, read_archive
from psolab.inverse.history import History
from psolab.inverse.problem import Problem
from psolab.inverse.recipe import Recipe
from psolab.inverse.run import Plan, Run
from psolab.inverse.snapshot import remembered_quantity
from psolab.swarm.objective import Objective
from psolab.swarm.search import Search
from psolab.swarm.space import Space


def load(
    path: Destination, *, forward: Callable[..., Any] | None = None, problem: Problem | None = None
) -> Run:
    """The run that `run.save` wrote, ready to be shown or resumed.

    A file holds no code. To go on with a function of your own, pass it again as `forward` (a
    cost too), or pass the whole `problem` if it has a penalty or derived quantities.
    """
    name = (
        os.fspath(path)
        if isinstance(path, str | os.PathLike)
        else getattr(path, "name", "The file")
    )
    tree = read_archive(path, name)
    try:
        run = _run(tree, problem or _objective(tree["objective"], forward))
        _check_matches(run, tree["objective"], name)
        run.x, run.stop_reason  # noqa: B018  (a file with parts missing should fail here)
    except RunFileError:
        raise
    except Exception as error:
        raise RunFileError(
            f"{name} is damaged: its contents do not make a run ({error!r:.200}); "
            "use another copy, or run the inversion again."
        ) from error
    return run


def _run(tree: dict[str, Any], objective: Objective) -> Run:
    search = Search.restore(objective, tree["search"])
    run = Run(
        search, tree["iterations"], history="off", plan=Plan(**tree["plan"]), call=tree["call"]
    )
    run.history = History.restore(tree["history"])
    for stage in ("polish", "sampler"):
        setattr(run, stage, tree[stage] and Search.restore(objective, tree[stage]))
    return run


def _objective(saved: dict[str, Any], forward: Callable[..., Any] | None) -> Objective:
    space = Space(saved["bounds"], saved["log"], saved["prior"])
    if "data" not in saved:
        return Objective(forward or _absent_function, space, saved["batch"])
    if saved["recipe"]:
        problem = copy.copy(_rebuilt(Recipe(*saved["recipe"])))
        problem.space = space  # proposed bounds may differ from one release to the next
        problem.origin = saved["origin"] and Recipe(*saved["origin"])
    else:
        if forward and (saved["needs_problem"] or saved["derived"]):
            raise RunFileError(
                "This run has a penalty or derived quantities; pass the whole Problem as problem=."
            )
        keys = ("errors", "names", "units", "log", "prior", "relative", "batch")
        arguments = {key: saved[key] for key in keys}
        arguments["quantities"] = {n: remembered_quantity(q) for n, q in saved["derived"].items()}
        problem = Problem(forward or _absent_function, saved["data"], space.bounds, **arguments)
        if saved["best_prediction"] is not None:
            problem.remembered = {saved["best"].tobytes(): saved["best_prediction"]}
    problem.title, problem.remarks, problem.truth = saved["title"], saved["remarks"], saved["truth"]
    return problem


def _rebuilt(recipe: Recipe) -> Problem:
    """A file may name only a builder of a built-in model."""
    model, function = recipe.builder.split(".")
    builder = getattr(getattr(models, model), function) if model in models.__all__ else None
    if builder is None or not getattr(builder, "rebuildable", False):
        raise ValueError(f"there is no built-in problem {recipe.builder}")
    problem: Problem = builder(**recipe.arguments)
    return problem


def _check_matches(run: Run, saved: dict[str, Any], name: str) -> None:
    objective = run.objective
    pairs = [(objective.space.bounds, saved["bounds"]), (objective.space.log, saved["log"])]
    if isinstance(objective, Problem):
        pairs.append((objective.data, saved.get("data")))
    if not all(np.shape(a) == np.shape(b) and np.allclose(a, b, 1e-9, 0) for a, b in pairs):
        raise RunFileError(
            f"{name} was saved with other data or bounds than this problem's; pass the problem "
            "that made it, or none."
        )


def _absent_function(_: Any) -> Any:
    raise ValueError(
        "A run file holds no code, so this run has no forward model or cost. Open it with "
        "psolab.load(path, forward=your_function) to go on."
    )
