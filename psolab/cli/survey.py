"""`psolab invert ves FILE --all`: a sounding on each core, then the section and the map."""

import sys
from argparse import Namespace
from collections.abc import Mapping, Sequence
from concurrent.futures import BrokenExecutor
from pathlib import Path
from typing import Any

from psolab.cli import steps
from psolab.cli.outputs import SURVEY_FILES, Outputs
from psolab.cli.process import remark
from psolab.cli.workers import ClusterLost, executor_for, survey_pool
from psolab.files.readers.ves import Sounding
from psolab.files.readers.ves.place_lists import read_places
from psolab.files.reports import survey
from psolab.files.reports.figures import figure_bytes
from psolab.inverse.checkpoint import Checkpoint
from psolab.inverse.progress import Progress
from psolab.inverse.run import Run
from psolab.inverse.settings import recorded_seed
from psolab.inverse.side_by_side import LOST, SideBySide, why_no_result
from psolab.models.ves.layout import Layout, names_on
from psolab.models.ves.places import Place
from psolab.models.ves.quantities import SALT_WATER
from psolab.present.tables import text_table
from psolab.present.ves.section import Section, checked_depth

Checkpoints = Mapping[str, Checkpoint]


def invert_all(options: Namespace) -> None:
    soundings = [each for each in steps.readings_of(options) if isinstance(each, Sounding)]
    places = _places(soundings, options.places)
    line = names_on(options.line or "", places)
    layout = Layout(places, options.crs, line)  # a slip in these should cost no run
    depth = checked_depth(options.down_to)
    if options.geojson:
        survey.check_on_earth(layout)
    outputs = Outputs(options, list(places))
    options.seed = recorded_seed(options.seed)
    runs, failed = {}, {}
    for sounding in soundings:
        try:
            runs[sounding.name] = run = steps.prepared(sounding, options)
        except ValueError as error:
            failed[sounding.name] = str(error)
        else:
            outputs.claim_tables(sounding.name, run.problem)
    said = (
        text for run in runs.values() for text in [*run.problem.remarks, *steps.cost(run, options)]
    )
    remark([*outputs.remarks, *dict.fromkeys(said)])

    checkpoints = {name: Checkpoint(path) for name, path in outputs.run_files.items()}
    failed |= _finish(runs, checkpoints, options)
    runs = {name: run for name, run in runs.items() if name not in failed}
    failed = {name: failed[name] for name in places if name in failed}
    if not runs:
        why = steps.why_none(failed, Path(options.file).name)
        raise steps.Incomplete(why) if LOST in failed.values() else ValueError(why)

    section = Section(runs, places, crs=options.crs, line=line, depth=depth, failed=failed)
    try:
        _print(section, options)
    finally:  # a closed pipe must not cost the files
        _write(section, outputs, options)
    steps.check_complete(failed, [each for name, each in checkpoints.items() if name in runs])


def _places(soundings: Sequence[Sounding], table: str | None) -> dict[str, Place]:
    listed = read_places(table, [each.name for each in soundings]) if table else {}
    return {each.name: each.place.under(listed.get(each.name, Place())) for each in soundings}


def _finish(runs: dict[str, Run], checkpoints: Checkpoints, options: Namespace) -> dict[str, str]:
    """Put each run's finished self in its place, and say why any has failed."""
    if options.scheduler:
        return _on_cluster(runs, checkpoints, options)
    failed = _on_cores(runs, list(runs), checkpoints, options)
    # A worker that is lost takes the pool with it. Alone, a run can take no other along.
    for name in [name for name, reason in failed.items() if reason == LOST]:
        del failed[name]
        failed |= _on_cores(runs, [name], checkpoints, options)
    return failed


def _on_cores(
    runs: dict[str, Run], names: list[str], checkpoints: Checkpoints, options: Namespace
) -> dict[str, str]:
    with survey_pool(options.workers, len(runs)) as pool:
        together = SideBySide({name: runs[name] for name in names}, pool)
        try:
            with Progress(None if sys.stderr.isatty() else False) as bar:
                for ended in together:
                    bar.show(together.status)
                    for name in checkpoints.keys() & names:
                        if name in ended or (
                            checkpoints[name].is_due and name not in together.ended
                        ):
                            together.runs[name].keep(
                                checkpoints[name], together.runs[name].nfev > 0
                            )
        except KeyboardInterrupt:
            begun = [name for name in names if name in checkpoints and together.runs[name].nfev]
            for name in begun:
                together.runs[name].keep(checkpoints[name])
            kept = steps.kept(together.runs[begun[-1]], checkpoints[begun[-1]]) if begun else ""
            remark([f"Interrupted with {together.status()[1]}{kept}."])
            raise
    runs |= together.runs
    return together.failed


def _on_cluster(
    runs: dict[str, Run], checkpoints: Checkpoints, options: Namespace
) -> dict[str, str]:
    failed = {}
    try:
        with executor_for(options.workers, options.scheduler) as executor:
            for name, run in runs.items():
                try:
                    steps.finish(run, executor, checkpoints.get(name))
                    failed[name] = why_no_result(run)
                except ValueError as error:
                    failed[name] = str(error)
    except ClusterLost as error:  # before the first run
        raise steps.Incomplete(f"{error}; {error.cure}.") from None
    return {name: reason for name, reason in failed.items() if reason}


def _print(section: Section, options: Namespace) -> None:
    if options.json:
        steps.print_json(_as_json(section, options))
    else:
        lines = [text_table(section.table())]
        lines += [f"No result for {name}: {reason}" for name, reason in section.failed.items()]
        lines += ["", f"{section.conclusion()} Seed {options.seed}."]
        if section.quantity != SALT_WATER or any(place.known() for place in section.layout.places):
            lines += ["", text_table(section.summary())]
        print(*lines, sep="\n", flush=True)
    remark(section.layout.remarks)
    for name, column in section.columns.items():
        remark(f"{name}: {caution}" for caution in column.cautions)


def _as_json(section: Section, options: Namespace) -> dict[str, Any]:
    fixed = {n: again for n, run in section.runs.items() if (again := steps.with_fixed_layers(run))}
    _finish(fixed, {}, options)
    table = {heading: cells.tolist() for heading, cells in section.summary(everything=True).items()}
    return {
        "runs": {name: steps.summary(run, fixed.get(name)) for name, run in section.runs.items()},
        "failed": section.failed,
        "survey": {"answer": section.conclusion(), "remarks": section.remarks, "table": table},
    }


def _write(section: Section, outputs: Outputs, options: Namespace) -> None:
    if options.csv:
        steps.write(options.csv, survey.survey_csv(section))
    if options.geojson:
        steps.write(options.geojson, survey.survey_geojson(section))
    if not (options.report or options.export):
        return
    figure_bytes(section.map(), "png")  # once Matplotlib is warm, so are workers forked from here
    try:
        with survey_pool(options.workers, len(section.runs)) as pool:
            _draw(section, outputs, options, pool.map if pool else map)
    except BrokenExecutor:
        _draw(section, outputs, options, map)


def _draw(section: Section, outputs: Outputs, options: Namespace, mapper: survey.Mapper) -> None:
    if options.report:
        page = survey.survey_report(section, Path(options.file).name, mapper)
        steps.write(options.report, page.encode(errors="replace"))
    if options.export:
        folders = [outputs.folders[name] for name in section.runs]
        list(mapper(steps.export_run, section.runs.values(), folders))
        files = survey.survey_figures(section) | {SURVEY_FILES[0]: survey.survey_csv(section)}
        if not section.layout.why_no_degrees:
            files[SURVEY_FILES[1]] = survey.survey_geojson(section)
        for name, content in files.items():
            steps.write(Path(options.export, name), content)
