"""Save, Open, and the exports of an inversion panel."""

import io

import ipywidgets as w

from psolab.files.reports import export
from psolab.files.reports.figures import figure_files
from psolab.files.reports.page import report
from psolab.files.runs.archive import RunFileError
from psolab.files.runs.format import load
from psolab.inverse.run import Run
from psolab.panels.kit.controls import row
from psolab.panels.kit.host import Host
from psolab.panels.kit.transfer import LARGEST_RUN, Download, Upload


class Sharing(w.VBox):
    def __init__(self, panel: Host) -> None:
        self._panel = panel
        guard = panel.guard
        page = Download("Report", "One HTML page that prints well", self.report, guard)
        save = Download("Save", "Keep this run in a file", self.run_file, guard)
        reopen = Upload("Open", "Open a saved run", self.open_run, guard, limit=LARGEST_RUN)
        tables = Download("CSV", "The models and their summary, zipped", self.tables, guard)
        figures = Download("Figures", "Every figure as PNG and SVG, zipped", self.figures, guard)
        python = panel.button("Show as Python", "A script that repeats this run", panel.show_script)
        super().__init__([row(page, save, reopen), row(tables, figures, python)])

    def report(self) -> tuple[str, bytes]:
        with self._panel.player.lock:
            page = report(self._run(), self._panel.findings())
        return self._name("-report.html"), page.encode(errors="replace")

    def run_file(self) -> tuple[str, bytes]:
        content = io.BytesIO()
        with self._panel.player.lock:
            self._run().save(content)
        return self._name(".npz"), content.getvalue()

    def tables(self) -> tuple[str, bytes]:
        files = export.table_files(self._run().problem, self._panel.findings())
        return self._name("-tables.zip"), export.zipped(files)

    def figures(self) -> tuple[str, bytes]:
        files = figure_files(self._run(), self._panel.findings())
        return self._name("-figures.zip"), export.zipped(files)

    def open_run(self, files: dict[str, bytes]) -> None:
        [(name, content)] = files.items()
        file = io.BytesIO(content)
        file.name = name
        run, here = load(file), self._panel.problem
        if not hasattr(run, "problem"):
            raise RunFileError(f"{name} holds a minimisation, not an inversion; use psolab.load.")
        if run.problem.setup is None and here.setup is None:
            run = load(file, problem=here)  # this panel has the forward model that a file lacks
        self._panel.show_run(run)

    def _run(self) -> Run:
        run = self._panel.run
        if run is None or not run.nfev:
            raise ValueError("There are no results yet; press Run first.")
        return run

    def _name(self, ending: str) -> str:
        return export.file_stem(self._panel.problem.title) + ending
