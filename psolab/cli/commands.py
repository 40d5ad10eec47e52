"""`psolab show` and `psolab invert`. Results go to stdout, and remarks to stderr."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from psolab.cli import steps
from psolab.cli.arguments import SURVEY_OPTIONS
from psolab.cli.outputs import Outputs
from psolab.cli.process import remark
from psolab.cli.workers import ClusterLost, executor_for
from psolab.files.reports import export
from psolab.files.reports.page import report
from psolab.inverse.checkpoint import Checkpoint
from psolab.inverse.run import Run
from psolab.present.answer import answer, percentile_table, reported
from psolab.present.tables import text_table


def show(options: Namespace) -> None:
    [reading] = steps.readings_of(options)
    remark(reading.remarks)
    sys.stdout.write(export.csv_text(reading.columns()))


def invert(options: Namespace) -> None:
    if options.all:
        from psolab.cli.survey import invert_all

        invert_all(options)
        return
    for option in SURVEY_OPTIONS:
        if vars(options).get(option.name) is not None:
            raise ValueError(f"--{option.name.replace('_', '-')} is for a whole survey; add --all.")
    [reading] = steps.readings_of(options)
    name, outputs = reading.name, Outputs(options, [reading.name])
    with _blaming(name, options):
        run = steps.prepared(reading, options)
    outputs.claim_tables(name, run.problem)
    checkpoints = [Checkpoint(path) for path in outputs.run_files.values()]
    try:
        with executor_for(options.workers, options.scheduler) as executor, _blaming(name, options):
            remark([*run.problem.remarks, *steps.cost(run, options)])
            steps.finish(run, executor, next(iter(checkpoints), None))
    except ClusterLost as error:  # before the run
        raise steps.Incomplete(f"{error}; {error.cure}.") from None

    try:
        _print(run, options)
    finally:  # a closed pipe must not cost the files
        if options.report:
            steps.write(options.report, report(run).encode(errors="replace"))
        for folder in outputs.folders.values():
            steps.export_run(run, folder)
    steps.check_complete([], checkpoints)


@contextmanager
def _blaming(name: str, options: Namespace) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(steps.why_none({name: str(error)}, Path(options.file).name)) from None


def _print(run: Run, options: Namespace) -> None:
    problem, findings = run.problem, run.findings()
    sentence, basis, cautions = answer(run, findings)
    if options.json:
        steps.print_json(steps.summary(run))
    else:
        table = percentile_table(problem, findings, reported(problem, findings))
        print(sentence, f"{basis} Seed {run.seed}.", "", text_table(table), sep="\n", flush=True)
        if problem.free:
            best = text_table(problem.model_table(run.x))
            print("", "The swarm's best few layers, one model of many:", best, sep="\n", flush=True)
    remark(cautions)
