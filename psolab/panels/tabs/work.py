"""The work in one inversion tab as named files, and the tab made again from them."""

import io
import json
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from psolab.files.tables.source import Source
from psolab.inverse.problem import Problem
from psolab.inverse.run import Run
from psolab.panels.tabs.state import PAGE, PanelState

if TYPE_CHECKING:
    from psolab.panels.inversion import InversionPanel

FORMAT = 1
ABOUT, _DATA, _PROBLEM, _RUN = "about", "data", "problem", "run"
# What tells whether a file would be the same as last time, and what writes it.
File = tuple[object, Callable[[], bytes]]


class Work:
    def __init__(self, title: str, panel: "InversionPanel", state: PanelState) -> None:
        self._title, self._panel, self._state = title, panel, state
        self._example = panel.problem
        self._survey = getattr(panel, "_survey", None)
        self._runs: dict[str, File] = {}
        self._run: Run | None = None
        self._untouched: tuple[Problem, dict[str, str]] = panel.problem, {}

    @property
    def is_busy(self) -> bool:
        return self._panel.player.state == "playing"

    @property
    def has_own_data(self) -> bool:
        problem = self._panel.problem
        return self._source is not None or (
            problem.example is None and problem.title != self._example.title
        )

    def take_as_given(self) -> None:
        """What a link has set is in the address, and must not bury earlier work after a reload."""
        self._untouched = self._panel.problem, self._settings()

    def files(self, with_new_runs: bool = True) -> dict[str, File]:
        """None while there is nothing to lose. Each can be written on another thread."""
        from psolab.files.runs.format import save_problem

        panel, source = self._panel, self._source
        if with_new_runs:
            self._run = panel.last_run
            self._runs = {_RUN: self._run_file(self._run)} if self._run else {}
        files = self._runs | (self._survey.files() if self._survey else {})
        problem, settings = self._untouched
        is_untouched = panel.problem is problem and self._settings() == settings
        if is_untouched and not (files or self.has_own_data):
            return {}
        if source is not None:
            files[_DATA] = source, lambda: source.content
        on_show = self._run is not None and (self._run is panel.run or self.is_busy)
        on_show = on_show and self._run is not None and self._run.problem is panel.problem
        if not on_show and panel.problem is not self._example:
            files[_PROBLEM] = panel.problem, partial(_written, partial(save_problem, panel.problem))
        about = {
            "format": FORMAT,
            "tab": self._title,
            "name": source.name if source else "",
            "label": source.name if source and "." in source.name else panel.problem.title,
            "own": self.has_own_data,
            "choices": panel.intake.choices if panel.intake else {},
            "settings": self._state.settings(),
            "beyond": panel._beyond_problem(),
            "run_on_show": on_show,
        }
        text = json.dumps(about)
        return {ABOUT: (text, text.encode), **files}

    def restore(self, about: dict[str, Any], files: dict[str, bytes]) -> list[str]:
        """Returns the settings that were refused. Files are opened before the tab is changed."""
        from psolab.files.runs.format import load, load_problem

        panel, settings = self._panel, {str(k): str(v) for k, v in about["settings"].items()}
        run = load(_named(files[_RUN], "The kept run")) if _RUN in files else None
        on_show = run if about["run_on_show"] else None
        problem = on_show.problem if on_show else None if _DATA in files else self._example
        if _PROBLEM in files:
            problem = load_problem(io.BytesIO(files[_PROBLEM]), "The kept set-up")

        if run is not None and on_show is None:
            panel.show_run(run)  # to be set aside, as it was
        if _DATA in files:
            self._read(Source(str(about["name"]), files[_DATA]), about["choices"], settings)
        elif panel.intake:
            panel.intake.forget()
            panel.reading = None
        if self._survey and _DATA in files:
            self._survey.restore(files)
        for _ in range(2):  # a setting of the reader, such as a strike, poses the problem anew
            if problem is not None and (panel.problem is not problem or panel.run is not on_show):
                panel.show_on_same_data(problem, on_show, about["beyond"])
            refused = self._state.apply(settings)
        if problem is not None and panel.problem is not problem:
            panel.show_on_same_data(problem, on_show, about["beyond"])
        self._untouched = self._example, {}
        return refused

    @property
    def _source(self) -> Source | None:
        return self._panel.intake.source if self._panel.intake else None

    def _settings(self) -> dict[str, str]:
        """To turn a page is no work."""
        return {name: text for name, text in self._state.settings().items() if name != PAGE}

    def _run_file(self, run: Run) -> File:
        def write() -> bytes:
            with self._panel.player.lock:
                return _written(run.save)

        return (run, run.nfev, run.stage), write

    def _read(self, source: Source, choices: dict[str, Any], settings: dict[str, str]) -> None:
        intake = self._panel.intake
        assert intake is not None
        options = [option.name for option in intake.kind.read_options if not option.is_file]
        choices = {
            name: choices[name] for name in ("columns", "units", *options) if name in choices
        }
        with suppress(ValueError):
            return intake.offer(source, choices)
        self._state.apply(settings)  # it may need one of them, such as the array
        intake.offer(source, choices)


def _written(save: Callable[[io.BytesIO], object]) -> bytes:
    save(file := io.BytesIO())
    return file.getvalue()


def _named(content: bytes, name: str) -> io.BytesIO:
    file = io.BytesIO(content)
    file.name = name
    return file
