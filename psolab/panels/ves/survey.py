"""All the soundings of a file: "Run all", their places, and what the Section page shows."""

import hashlib
import io
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import asdict
from functools import cached_property, partial
from time import monotonic
from typing import Any, NamedTuple

import numpy as np

from psolab.files.reports.survey import survey_report
from psolab.files.runs.format import load
from psolab.inverse.launch import prepare
from psolab.inverse.resting_pool import shared_pool
from psolab.inverse.run import Run
from psolab.inverse.settings import recorded_seed
from psolab.inverse.side_by_side import SideBySide
from psolab.models.ves.layout import Layout, names_on
from psolab.models.ves.places import Place, listed
from psolab.panels.inversion import InversionPanel
from psolab.panels.inversion.results import RESULTS
from psolab.panels.kit.events import running_loop
from psolab.panels.ves.decisions import Decisions
from psolab.panels.ves.places_table import Places
from psolab.panels.ves.section_page import SectionPage
from psolab.present.answer import Answer
from psolab.present.ves.section import Section
from psolab.remarks import caution, cautions_among

SECTION, _STATE = "Section", "survey"
_DRAWING_SECONDS = 6.0  # between sections during a run, which has every core
_UNCHOSEN: dict[str, Any] = {"crs": "", "line": "", "quantity": None, "depth": None}


class Result(NamedTuple):
    """A sounding's run, with fingerprints of the set-up and of the settings that it had."""

    run: Run
    setup: str
    settings: str


class Survey:
    """`decisions` and `settings` return the panel's present ones.

    `show_sounding` puts the sounding of that index on show with its run; for None, the present one.
    `choices` are the keywords of `Section` as the user gave them, with the line as it was typed.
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
        self._results: dict[str, Result] = {}
        self._failed: dict[str, str] = {}
        self._typed: dict[str, Place] = {}
        self._file = ""
        self._made: tuple[Section | None, Layout] | None = None
        self.choices = dict(_UNCHOSEN)

    @property
    def section(self) -> Section | None:
        return self._arranged()[0]

    @property
    def layout(self) -> Layout:
        return self._arranged()[1]

    def start_over(self) -> None:
        """Follow a change of file. What was typed stays if the same readings are read again."""
        file = _fingerprint([_readings(each) for each in self._decisions()])
        if file != self._file:
            self._results, self._typed, self.choices = {}, {}, dict(_UNCHOSEN)
        self._file, self._failed, self._made = file, {}, None
        if len(self._decisions()) > 1:
            self._panel.pages.add(SECTION, lambda: self._page, lambda: self._page.draw())
            self._panel.page_answers[SECTION] = self._answer
        else:
            self._panel.pages.remove(SECTION)

    def run_of(self, decided: Decisions) -> Run | None:
        result = self._results.get(decided.sounding.name)
        return result.run if result and result.setup == _setup(decided) else None

    def run_all(self) -> None:
        """Those that have no run with this set-up and these settings, so also after a Stop."""
        settings = self._settings()
        settings["seed"] = recorded_seed(settings["seed"])
        now = {d.sounding.name: (_setup(d), _fingerprint(settings)) for d in self._decisions()}
        results = self._results = {n: r for n, r in self._results.items() if r[1:] == now[n]}
        if not results:
            self.choices["quantity"] = None
        self._failed, self._made, runs = {}, None, {}
        for decided in self._decisions():
            try:
                if (name := decided.sounding.name) not in results:
                    runs[name] = prepare(decided.problem(), **settings)
            except ValueError as error:
                self._failed[name] = str(error)
        together, loop, failed = SideBySide(runs, self._pool()), running_loop(), self._failed

        next_drawing = 0.0

        def take(names: list[str]) -> None:
            nonlocal next_drawing
            if results is not self._results:  # another file has come
                return
            for name in names:
                if name in together.failed:
                    failed[name] = together.failed[name]
                else:
                    results[name] = Result(together.runs[name], *now[name])
            self._made = None
            if loop and self._panel.pages.current == SECTION and monotonic() > next_drawing:
                self._panel.pages.draw()
                next_drawing = monotonic() + _DRAWING_SECONDS

        def job() -> Iterator[tuple[float, str]]:
            earlier = len(now) - len(runs)
            for ended in together:
                if ended:
                    loop.call_soon_threadsafe(self._panel.guard(take), ended) if loop else take(
                        ended
                    )
                share = (earlier + together.status()[0] * len(runs)) / len(now)
                yield share, f"{earlier + len(together.ended)} of {len(now)} soundings are done"

        def finish() -> None:
            self._show_sounding(None)
            self._panel.player.report(1.0, "Done")

        self._panel.pages.turn_to(SECTION)
        self._panel.player.work(job(), finish)
        self._panel.pages.draw()

    def arrange(self, places: Places | None = None, **choices: Any) -> None:
        """Take new places or choices. A refusal changes nothing."""
        before = self._typed, self.choices, self._made
        self._typed, self.choices = {**self._typed, **(places or {})}, self.choices | choices
        try:
            self._made = None
            self._arranged()
        except ValueError:
            self._typed, self.choices, self._made = before
            raise
        self._panel.pages.draw()

    def open(self, index: int) -> None:
        if self._panel.player.state == "playing":
            raise ValueError("The soundings are still running; wait for them, or press Stop.")
        self._show_sounding(index)
        self._panel.pages.turn_to(RESULTS)

    def report(self) -> bytes:
        assert self.section is not None
        source, pool = (
            self._panel.intake and self._panel.intake.source,
            running_loop() and shared_pool(),
        )
        title = source.name if source else "Survey"
        return survey_report(self.section, title, pool.map if pool else map).encode(
            errors="replace"
        )

    def files(self) -> dict[str, tuple[object, Callable[[], bytes]]]:
        """What was typed, and each finished run: a mark that changes with it, and its writer."""
        if not (self._results or self._typed or self.choices != _UNCHOSEN):
            return {}
        state = {
            "file": self._file,
            "choices": self.choices,
            "places": {name: asdict(place) for name, place in self._typed.items()},
            "results": {name: result[1:] for name, result in self._results.items()},
        }
        files: dict[str, tuple[object, Callable[[], bytes]]] = {}
        for name, (run, *_) in self._results.items():
            files[_file_of(name)] = (run, run.nfev), partial(self._saved, run)
        return {_STATE: (text := json.dumps(state), text.encode), **files}

    def restore(self, files: Mapping[str, bytes]) -> None:
        """Take up what `files` wrote, once the same soundings have been read."""
        if _STATE not in files:
            return
        state = json.loads(files[_STATE])
        if state["file"] != self._file:
            raise ValueError("The kept survey is of other soundings; upload their file first.")
        self._results = {
            name: Result(load(io.BytesIO(files[_file_of(name)])), *prints)
            for name, prints in state["results"].items()
            if _file_of(name) in files  # too large a one is not kept
        }
        places = {
            name: Place(**fields | {"remarks": tuple(fields["remarks"])})
            for name, fields in state["places"].items()
        }
        self._typed, self._failed = {}, {}
        self.arrange(places, **{name: state["choices"][name] for name in _UNCHOSEN})

    def _saved(self, run: Run) -> bytes:
        with self._panel.player.lock if run is self._panel.run else nullcontext():
            run.save(file := io.BytesIO())
        return file.getvalue()

    @cached_property
    def _page(self) -> SectionPage:
        return SectionPage(self._panel, self)

    def _pool(self) -> Any:
        return self._executor or (shared_pool() if running_loop() else None)

    def _arranged(self) -> tuple[Section | None, Layout]:
        if self._made is None:
            soundings = [decided.sounding for decided in self._decisions()]
            places = {each.name: self._typed.get(each.name, each.place) for each in soundings}
            runs = {name: self._results[name].run for name in places if name in self._results}
            chosen: dict[str, Any] = self.choices | {"line": names_on(self.choices["line"], places)}
            if runs:
                section = Section(runs, places, failed=self._failed, **chosen)
                self._made = section, section.layout
            else:
                self._made = None, Layout(places, chosen["crs"], chosen["line"])
        return self._made

    def _answer(self) -> Answer:
        """What stands above and below the page, in place of one sounding's answer."""
        section, decisions = self.section, self._decisions()
        remarks = list(section.remarks if section else self.layout.remarks)
        names = [each.sounding.name for each in decisions]
        waiting = [name for name in names if name not in self._results and name not in self._failed]
        is_running = self._panel.player.state == "playing"
        if section is None:
            reasons = {reason: name for name, reason in reversed(self._failed.items())}
            remarks += [caution(f"No result for {name}: {why}") for why, name in reasons.items()]
            sentence = f"{len(names)} soundings. Press “Run all” for their section and map."
            sentence = f"Running {len(names)} soundings." if is_running else sentence
        else:
            sentence = section.conclusion()
            if any(d.sounding.name in self._results and not self.run_of(d) for d in decisions):
                remarks.append(caution("The set-up has changed since; press “Run all” again."))
            elif waiting and not is_running:
                remarks.append(caution(f"Not run yet: {listed(waiting)}. “Run all” goes on."))
        cautions = cautions_among(remarks)
        basis = [text for text in remarks if text not in cautions]
        basis += ["Ranges are 5 to 95%. Click a sounding for its own results."] * bool(section)
        return Answer(sentence, " ".join(basis), cautions)


def _file_of(name: str) -> str:
    return f"run {_fingerprint(name)}"


def _readings(decided: Decisions) -> list[Any]:
    return [decided.sounding.name, decided.sounding.columns()]


def _setup(decided: Decisions) -> str:
    own = [sorted(decided.left_out), decided.ranges]
    return _fingerprint([_readings(decided), decided.shared(), own])


def _fingerprint(values: Any) -> str:
    text = json.dumps(values, sort_keys=True, default=lambda array: np.asarray(array).tolist())
    return hashlib.sha256(text.encode()).hexdigest()[:20]
