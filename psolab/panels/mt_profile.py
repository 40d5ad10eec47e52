"""Magnetotelluric profiles."""

import os
from pathlib import Path
from typing import Any

import ipywidgets as w
import numpy as np

from psolab.files.readers.mt import profile as mt_profile
from psolab.files.readers.mt.bundles import bundle, station_files
from psolab.files.tables.source import Source
from psolab.inverse.problem import Problem
from psolab.inverse.run import Run
from psolab.models import mt
from psolab.models.mt.profile_setup import COMPONENTS, MOST_CELLS, ROWS, SMOOTHING, ProfileSetup
from psolab.models.mt.solver import MODES, checked_modes
from psolab.models.mt.sounding import PER_UNKNOWN
from psolab.panels.inversion import InversionPanel
from psolab.panels.inversion.intake import Choices
from psolab.panels.kit import controls as c
from psolab.panels.kit.transfer import Upload
from psolab.panels.mt import floor_control
from psolab.present.mt.profile import SECTIONS

_MODES = {"TE and TM": MODES, "TE": ("TE",), "TM": ("TM",)}
# The fields of the set-up that are typed as they are: name, tooltip, value, least and most.
_PLAIN = {
    "smoothing_x": ("Smoothing λx", "The weight of changes along the profile", SMOOTHING, 0, 1e9),
    "smoothing_z": ("Smoothing λz", "The weight of changes with depth", SMOOTHING, 0, 1e9),
    "per_unknown": ("Swarm size ×", "Particles for each unknown", PER_UNKNOWN, 1, 100),
    "rows": ("Rows", "The rows of the section", ROWS, 3, 60),
    "refine": ("Refine mesh ×", "The solver cuts each cell into so many each way", 1, 1, 5),
}


class MtProfilePanel(InversionPanel):
    """Invert a magnetotelluric profile for a 2-D section.

    Parameters
    ----------
    subject : Problem, Run, path or None
        A problem or run of `psolab.models.mt.profile_problem`, a folder or zip of stations, or a
        table. By default, an example.
    **settings
        As for `InversionPanel`, whose `problem`, `run` and `ensemble` it has too.

    Examples
    --------
    >>> import psolab
    >>> small = psolab.models.mt.profile_example(rows=3, components=4)
    >>> psolab.panels.MtProfilePanel(small).problem.space.dimension
    4
    """

    _hint_text = (
        "Press Run to find the buried conductor (about half a minute), then click a station."
    )
    _kind = "mt-profile"
    _two_data_charts = _costly = True
    _builder = "mt.profile_problem"

    def __init__(
        self, subject: Problem | Run | str | os.PathLike[str] | None = None, **settings: Any
    ) -> None:
        folder = Path(subject).expanduser() if isinstance(subject, str | os.PathLike) else None
        if folder is None or not folder.is_dir():
            super().__init__(subject, **settings)
            return
        super().__init__(**settings)
        self._take_stations(
            {path.name: path.read_bytes() for path in station_files(folder)}, folder.name
        )

    def _setup_controls(self) -> list[w.Widget]:
        self._example_seed = 0
        self._station = c.number("Station", "Whose curves are shown; or click a station", 6, 1, 11)
        sections = {words: name for name, words in SECTIONS.items()}
        self._section = c.choice("Section", "What the section shows", sections)
        self._modes = c.choice("Modes", "The polarisations that are fitted", _MODES)
        tip = "East of north; tensors are rotated to it"
        self._strike = c.text("Strike (°)", tip, placeholder="across the line")
        tip = "How many of a file's periods are fitted"
        self._periods = c.number("Periods", tip, mt_profile.PERIODS, 2, 100)
        self._floor = floor_control()
        self._resistivity = c.range_control("ρ (Ω·m)", "The bounds on every resistivity")
        tip = "The share of the swarm that starts at the stitched 1-D models"
        self._seeded = c.number("Seeded (%)", tip, 5.0, 0, 100, 1)
        tip = "The unknowns of the search; 0 frees every cell"
        self._components = c.number("Patterns", tip, COMPONENTS, 0, MOST_CELLS, 4)
        self._plain = {field: c.number(*look) for field, look in _PLAIN.items()}
        along, down, *mesh = self._plain.values()
        data = [self._modes, self._floor, self._periods]
        search = [self._components, self._seeded, *mesh, self._resistivity]
        self.watch([along, down, *data, *search], self.rebuild)
        assert self.intake is not None
        self.watch([self._strike], self.intake.read_again)
        self.watch([self._station, self._section], self._change_view)
        self.results.model_plot.on_point_click("station", self.guard(self._pick_station))
        mesh_and_swarm = c.fold("Data, mesh and swarm", [self._strike, *data, *search])
        return [along, down, self._section, mesh_and_swarm]

    def _data_controls(self) -> list[w.Widget]:
        tip = "Choose the files of all the stations at once: EDI, EMTF XML, J or Zonge AVG"
        stations = Upload("Upload stations", tip, self._take_stations, self.guard, multiple=True)
        return [stations, self._station]

    def _build_problem(self) -> Problem:
        options = {name: control.value for name, control in self._plain.items()}
        options |= {
            "modes": list(self._modes.value),
            "floor": self._floor.value / 100,
            "seeded": self._seeded.value / 100,
            "components": self._components.value or None,
            "resistivity": c.numbers_in(self._resistivity) or None,
        }
        if isinstance(self.reading, mt_profile.Profile):
            return self.reading.problem(periods=self._periods.value, **options)
        return mt.profile_example(self._example_seed, **options)

    def _read(self, source: Source, choices: Choices) -> mt_profile.Profile:
        return mt_profile.read(source, strike=c.number_in(self._strike), **choices)

    def _show_setup(self, problem: Problem) -> None:
        given = problem.setup
        assert isinstance(given, ProfileSetup)
        for name, control in self._plain.items():
            control.value = getattr(given, name)
        self._modes.value = tuple(sorted(checked_modes(given.modes)))
        self._floor.value, self._seeded.value = 100 * given.floor, 100 * given.seeded
        self._components.value = given.components or 0
        c.show_range(self._resistivity, given.resistivity)
        if problem.example:
            self._example_seed = problem.example.seed
        else:
            self._periods.value = np.size(given.periods)
            self.reading = mt_profile.Profile.of(given)

    def _follow_problem(self) -> None:
        full: Any = getattr(self.problem, "full", self.problem)
        self._station.max = len(full.stations)
        self._note_view()
        self._periods.disabled = self._strike.disabled = self.reading is None

    def _note_view(self) -> None:
        self.view_options |= {"station": self._station.value - 1, "section": self._section.value}

    def _change_view(self) -> None:
        self._note_view()
        self.draw()

    def _pick_station(self, index: int) -> None:
        self._station.value = index + 1

    def _take_stations(self, files: dict[str, bytes], name: str = "") -> None:
        assert self.intake is not None
        self.intake.offer(bundle(name or f"of {len(files)} stations", files))
