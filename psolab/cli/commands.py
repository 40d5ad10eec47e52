"""`psolab show` and `psolab invert`. Results go to stdout, and remarks to stderr."""

import json
import math
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from psolab.cli.arguments import SEARCH_OPTIONS
from psolab.files import export
from psolab.files.figures import figure_files
from psolab.files.kinds import Option, Reading, kind
from psolab.files.report import comparison_report, report
from psolab.inverse.answer import answer, percentile_table, reported, statistics
from psolab.inverse.archive import write_atomically
from psolab.inverse.quantity import rounded
from psolab.inverse.run import Run
from psolab.inverse.solve import prepare
from psolab.swarm.search import whole_number


def show(options: Namespace) -> None:
    [reading] = _readings(options)
    _remark(reading.remarks)
    sys.stdout.write(export.csv_text(reading.columns()))


def invert(options: Namespace) -> None:
    _check_outputs(options)
    several = getattr(options, "all", False)
    readings = _readings(options, several)
    with _executor(options) as executor:
        runs = {reading.name: _run(reading, options, executor, several) for reading in readings}
    if several:
        _present_all(runs, options)
    else:
        _present(runs[readings[0].name], options)


def _readings(options: Namespace, several: bool = False) -> Sequence[Reading]:
    chosen = kind(options.kind)
    choices = {"columns": options.columns, "units": options.units}
    if several and chosen.read_all:
        return chosen.read_all(options.file, **choices, **_values(options, chosen.read_options[1:]))
    return [chosen.read(options.file, **choices, **_values(options, chosen.read_options))]


def _run(reading: Reading, options: Namespace, executor: Any, several: bool) -> Run:
    chosen = kind(options.kind)
    settings = {k: v for k, v in _values(options, SEARCH_OPTIONS).items() if v is not None}
    try:
        problem = chosen.pose(reading, **_values(options, chosen.problem_options))
        run = prepare(problem, **settings)
    except ValueError as error:
        if Path(options.file).name in str(error):
            raise
        raise ValueError(f"{reading.name}: {error}") from error
    _remark(problem.remarks)
    out = options.out and Path(options.out)
    if out and several:
        out = out.with_stem(f"{out.stem}-{export.file_stem(reading.name)}")
    run.resume(executor=executor, progress=None if sys.stderr.isatty() else False, checkpoint=out)
    if run.interruption:
        _remark(
            [f"Interrupted; psolab.load({str(out)!r}).resume() goes on." if out else "Interrupted."]
        )
        raise KeyboardInterrupt
    if run.fun == math.inf or (run.sampler and run.sampler.failed):
        raise ValueError(f"{reading.name}: {run.stop_reason}")
    return run


def _present(run: Run, options: Namespace) -> None:
    problem, findings = run.problem, run.findings()
    sentence, basis, cautions = answer(run, findings)
    if options.json:
        _print_json(_summary(run))
    else:
        table = percentile_table(problem, findings, reported(problem))
        print(sentence, f"{basis} Seed {run.seed}.", "", _aligned(table), sep="\n")
    _remark(cautions)
    if options.report:
        _write(options.report, report(run, findings).encode(errors="replace"))
    if options.export:
        _export(run, Path(options.export))


def _present_all(runs: dict[str, Run], options: Namespace) -> None:
    compare = kind(options.kind).compare
    assert compare is not None
    together = compare(runs)
    if options.json:
        _print_json({"runs": {name: _summary(run) for name, run in runs.items()}})
    else:
        print(_aligned(together.table()))
    for name, run in runs.items():
        _remark(f"{name}: {caution}" for caution in answer(run, run.findings()).cautions)
        if options.export:
            _export(run, Path(options.export) / export.file_stem(name))
    if options.report:
        page = comparison_report(Path(options.file).name, runs, together.chart(), together.table())
        _write(options.report, page.encode(errors="replace"))


def _summary(run: Run) -> dict[str, Any]:
    problem, findings = run.problem, run.findings()
    sentence, basis, cautions = answer(run, findings)
    ensemble = findings.ensemble
    return {
        "title": problem.title,
        "best_misfit": run.fun,
        "tolerance": run.tolerance,
        "ranges": run.plan.ranges,
        "calibrated": bool(ensemble and ensemble.calibrated),
        "answer": sentence,
        "basis": basis,
        "quantities": statistics(problem, findings, reported(problem)),
        "cautions": cautions,
        "remarks": list(problem.remarks),
        "seed": run.seed,
        "evaluations": run.nfev,
    }


@contextmanager
def _executor(options: Namespace) -> Iterator[Any]:
    if options.scheduler and options.workers is not None:
        raise ValueError("--workers and --scheduler exclude each other; give one of them.")
    if options.scheduler:
        try:
            from distributed import Client
        except ImportError:
            raise ValueError(
                "--scheduler needs Dask; install it with: pip install distributed"
            ) from None
        try:
            client = Client(options.scheduler, timeout=10)
        except OSError:
            raise ValueError(
                f"No Dask scheduler answers at {options.scheduler}; check the address."
            ) from None
        with client:
            yield client
    elif options.workers is not None and whole_number(options.workers, "--workers") > 1:
        from psolab.inverse.parallel import process_pool

        with process_pool(options.workers) as pool:
            yield pool
    else:
        yield None


def _check_outputs(options: Namespace) -> None:
    """Before the run, so that a slip costs no time and never the data file."""
    taken = {Path(options.file).resolve()}
    for name in filter(None, (options.out, options.report)):
        path = Path(name).resolve()
        if path in taken or path.is_dir():
            raise ValueError(
                f"{name} is a folder, the data file or the other output; name a new file."
            )
        if not path.parent.is_dir():
            raise ValueError(f"{name}: its folder does not exist; make it, or choose another.")
        taken.add(path)


def _export(run: Run, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    findings = run.findings()
    for name, content in {
        **export.table_files(run.problem, findings),
        **figure_files(run, findings),
    }.items():
        _write(folder / name, content)


def _write(path: str | Path, content: bytes) -> None:
    write_atomically(path, lambda file: file.write(content))


def _values(options: Namespace, declared: Sequence[Option]) -> dict[str, Any]:
    return {option.name: getattr(options, option.name) for option in declared}


def _remark(remarks: Iterable[str]) -> None:
    for remark in remarks:
        print(remark, file=sys.stderr)


def _print_json(summary: dict[str, Any]) -> None:
    # JSON has no NaN, so what is absent becomes null.
    print(json.dumps(json.loads(json.dumps(summary), parse_constant=lambda _: None), indent=2))


def _aligned(table: export.Table) -> str:
    columns = [
        [heading, *(cell if isinstance(cell, str) else rounded(cell, 4) for cell in cells)]
        for heading, cells in table.items()
    ]
    widths = [max(map(len, column)) for column in columns]
    return "\n".join(
        "  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])])
        for first, *rest in zip(*columns, strict=True)
    )
