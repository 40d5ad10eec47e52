"""All the soundings of a file: "Run all", and the Section page."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any

import ipywidgets as w

from psolab.files.reports.export import csv_bytes
from psolab.files.reports.page import comparison_report
from psolab.inverse.launch import prepare
from psolab.inverse.run import Run
from psolab.panels.inversion import InversionPanel
from psolab.panels.kit import controls as c
from psolab.panels.kit.frame import Panel
from psolab.panels.kit.plot import Plot
from psolab.panels.kit.transfer import Download
from psolab.panels.ves.decisions import Decisions
from psolab.present.tables import html_table
from psolab.present.ves.section import Section

SECTION = "Section"


class Survey:
    """`decisions` and `settings` return the panel's present ones.

    `show_sounding` puts the sounding of that index on show with its run; for None, the present one.
    """

    def __init__(
        self,
        panel: InversionPanel,
        decisions: Callable[[], Sequence[Decisions]],
        settings: Callable[[], dict[str, Any]],
        show_sounding: Callable[[int | None], object],
        executor: Any,
    ) -> None:
        self._panel, self._decisions, self._settings = panel, decisions, settings
        self._show_sounding, self._executor = show_sounding, executor
        self._runs: dict[Decisions, Run] = {}
        self.section: Section | None = None

    def start_over(self) -> None:
        """Follow a change of file."""
        self._runs, self.section = {}, None
        if len(self._decisions()) > 1:
            self._panel.pages.add(SECTION, lambda: self._page, self._draw)
        else:
            self._panel.pages.remove(SECTION)

    def run_of(self, decided: Decisions) -> Run | None:
        return self._runs.get(decided)

    def run_all(self) -> None:
        decisions, settings, runs = list(self._decisions()), self._settings(), {}

        def job() -> Iterator[tuple[float, str]]:
            for done, decided in enumerate(decisions):
                runs[decided] = run = prepare(decided.problem(), **settings)
                run.use(self._executor)
                which = f"Sounding {done + 1} of {len(decisions)}"
                for _ in run:
                    yield done / len(decisions), f"{which}: {run.status()[1]}"

        def finish() -> None:
            self._runs = runs
            self._show_sounding(None)
            self.section = Section({decided.sounding.name: run for decided, run in runs.items()})
            self._panel.pages.turn_to(SECTION)

        self._panel.player.work(job(), finish)

    @cached_property
    def _page(self) -> "SectionPage":
        return SectionPage(self._panel)

    def _draw(self) -> None:
        self._page.show(self.section, all(each in self._runs for each in self._decisions()))


class SectionPage(w.VBox):
    def __init__(self, panel: Panel) -> None:
        self.section: Section | None = None
        self._note, self._plot = c.Words("note"), Plot("section", height="medium")
        self._table = w.HTML().add_class("psolab-scroll")
        downloads = [
            Download("Section report", "One HTML page on all soundings", self._report, panel.guard),
            Download("Section CSV", "This table", self._csv, panel.guard),
        ]
        self._results = w.VBox([self._plot, self._table, w.HBox(downloads)])
        super().__init__([self._note, self._results])

    def show(self, section: Section | None, is_current: bool) -> None:
        if section is not None and section is not self.section:
            self._plot.show(section.chart())
            self._table.value = html_table(section.table(), digits=3)
        self.section = section
        c.set_visible(self._results, self.section is not None)
        if self.section is None:
            self._note.say("Press “Run all” to see the file's soundings side by side.")
        elif is_current:
            self._note.say("Choose a sounding on the left to see its own results and cautions.")
        else:
            self._note.say("The set-up has changed since this section; press “Run all” again.")

    def _report(self) -> tuple[str, bytes]:
        assert self.section is not None
        page = comparison_report(
            "Section", self.section.runs, self.section.chart(), self.section.table()
        )
        return "section-report.html", page.encode(errors="replace")

    def _csv(self) -> tuple[str, bytes]:
        assert self.section is not None
        return "section.csv", csv_bytes(self.section.table())
