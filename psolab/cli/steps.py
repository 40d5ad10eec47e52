"""What one inversion and a survey of them share: reading, running, summing up and writing."""

import json
import math
import sys
from argparse import Namespace
from collections.abc import Iterable, Sequence
from concurrent.futures import BrokenExecutor
from pathlib import Path
from typing import Any

from psolab.cli.arguments import SEARCH_OPTIONS
from psolab.cli.process import remark
from psolab.cli.workers import ClusterLost
from psolab.files.kinds import Option, Reading, kind
from psolab.files.reports import export
from psolab.files.reports.figures import figure_files
from psolab.files.reports.script import unusual
from psolab.inverse.checkpoint import Checkpoint
from psolab.inverse.launch import prepare
from psolab.inverse.run import Run
from psolab.models.layered_problem import FEW_LAYERS, FREE
from psolab.present.answer import answer, reported, statistics
from psolab.present.layers import is_free
from psolab.writing import write_atomically

_MANY_UNKNOWNS = 30  # from about here the sampler takes minutes, not seconds
_FEWER_UNKNOWNS = {"layers": "fewer --layers", "components": "fewer --components"}


class Incomplete(Exception):
    """The input was good, but something that was asked for is missing."""


def readings_of(options: Namespace) -> Sequence[Reading]:
    chosen = kind(options.kind)
    choices = {"columns": options.columns, "units": options.units}
    if options.all and chosen.read_all:
        if getattr(options, picker := chosen.read_options[0].name) is not None:
            remark([f"--all takes everything in the file, so --{picker} is not used."])
        return chosen.read_all(options.file, **choices, **_values(options, chosen.read_options[1:]))
    return [chosen.read(options.file, **choices, **_values(options, chosen.read_options))]


def prepared(reading: Reading, options: Namespace) -> Run:
    chosen = kind(options.kind)
    settings = {k: v for k, v in _values(options, SEARCH_OPTIONS).items() if v is not None}
    return prepare(chosen.pose(reading, **_values(options, chosen.problem_options)), **settings)


def finish(run: Run, executor: Any, checkpoint: Checkpoint | None) -> None:
    progress = None if sys.stderr.isatty() else False
    try:
        run.resume(executor=executor, progress=progress, checkpoint=checkpoint)
    except ClusterLost as error:
        raise Incomplete(f"{error}; {error.cure}{kept(run, checkpoint)}.") from None
    except BrokenExecutor:
        raise Incomplete(
            "A worker process was lost, perhaps for want of memory; try fewer --workers"
            f"{kept(run, checkpoint)}."
        ) from None
    if run.interruption:
        remark([f"Interrupted{kept(run, checkpoint)}."])
        raise KeyboardInterrupt
    if run.failure:
        raise ValueError(run.stop_reason)


def kept(run: Run, checkpoint: Checkpoint | None) -> str:
    """The clause that says what became of a run that was cut short."""
    if checkpoint is None:
        return ""
    if run.fun == math.inf:
        return "; there were no models to save yet"
    if checkpoint.saved_to is None:
        return "; the run could not be saved"
    return f"; psolab.load({str(checkpoint.saved_to)!r}).resume() goes on"


def check_complete(failed: Iterable[str], checkpoints: Iterable[Checkpoint]) -> None:
    missing = [f"there is no result for {', '.join(failed)}"] if failed else []
    if unsaved := [str(each.path) for each in checkpoints if not each.saved_to]:
        missing.append(f"the finished run could not be saved to {', '.join(unsaved)}")
    if missing:
        raise Incomplete(f"All is done, except that {' and '.join(missing)}.")


def cost(run: Run, options: Namespace) -> list[str]:
    """A remark before a calibrated sample that will be slow."""
    unknowns, data = run.problem.space.dimension, run.problem.data.size
    guided = run.problem.unimodal and run.settings.ranges == "posterior" and unknowns <= data
    if run.settings.ranges in ("swarm", "smoother") or unknowns < _MANY_UNKNOWNS or guided:
        return []
    cures = [cure for flag, cure in _FEWER_UNKNOWNS.items() if flag in options]
    if options.kind == "gravity" and options.smoothing and not options.components:
        cures = ["a longer --smoothing (it is in metres)"]
    return [
        f"Sampling {unknowns} unknowns from {data} data can take minutes. For a quicker "
        f"answer use {' or '.join([*cures, '--ranges swarm'])}."
    ]


def why_none(failed: dict[str, str], file: str) -> str:
    """Each different reason once. The last is returned, and any others are remarks."""
    names: dict[str, list[str]] = {}
    for name, reason in failed.items():
        names.setdefault(reason, []).append(name)
    *others, last = (
        reason if file in reason else f"{', '.join(named)}: {reason}"
        for reason, named in names.items()
    )
    remark(others)
    return last


def summary(run: Run, fixed: Run | None = None) -> dict[str, Any]:
    problem, findings = run.problem, run.findings()
    sentence, basis, cautions = answer(run, findings)
    ensemble = findings.ensemble
    return {
        "title": problem.title,
        "best_misfit": run.fun,
        "tolerance": run.tolerance,
        "ranges": run.settings.ranges,
        "calibrated": bool(ensemble and ensemble.calibrated),
        "answer": sentence,
        "basis": basis,
        "quantities": _quantities(run, fixed or with_fixed_layers(run)),
        "cautions": cautions,
        "remarks": list(problem.remarks),
        "seed": run.seed,
        "evaluations": run.nfev,
    }


def with_fixed_layers(run: Run) -> Run | None:
    """Beside free layers, the quantities of numbered layers come from this run, yet to be made."""
    problem = run.problem
    if not (problem.setup and is_free(run.findings().ensemble)):
        return None
    drilled = [int(hole[0]) + 1 for hole in getattr(problem.setup, "boreholes", ())]
    layers = max([FEW_LAYERS, *drilled])
    return prepare(problem.setup.but(layers=layers).problem(), **unusual(run.settings, problem))


def _quantities(run: Run, fixed: Run | None) -> dict[str, dict[str, Any]]:
    findings = run.findings()
    own = statistics(run.problem, findings, reported(run.problem, findings))
    if fixed is None:
        return own
    layers = getattr(fixed.problem, "layers", None)
    numbered = _quantities(fixed.resume(progress=False), None)
    marked = {name: {**row, "layers": layers} for name, row in numbered.items()}
    return marked | {name: {**row, "layers": FREE} for name, row in own.items()}


def export_run(run: Run, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    findings = run.findings()
    files = export.table_files(run.problem, findings) | figure_files(run, findings)
    for name, content in files.items():
        write(folder / name, content)


def write(path: str | Path, content: bytes) -> None:
    write_atomically(path, lambda file: file.write(content))


def _values(options: Namespace, declared: Sequence[Option]) -> dict[str, Any]:
    return {option.name: getattr(options, option.name) for option in declared}


def print_json(summary: dict[str, Any]) -> None:
    # JSON has no NaN, so what is absent becomes null.
    print(json.dumps(json.loads(json.dumps(summary), parse_constant=lambda _: None), indent=2))
