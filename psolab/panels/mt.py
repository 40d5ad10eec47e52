"""Magnetotelluric soundings."""

from collections.abc import Iterator

import ipywidgets as w
import numpy as np

from psolab.files.readers.mt import sounding as magnetotellurics
from psolab.files.tables.source import Source
from psolab.inverse.problem import Problem
from psolab.models import mt
from psolab.models.layered_problem import FREE
from psolab.models.mt import sounding
from psolab.models.mt.curves import FLOOR
from psolab.panels.inversion import InversionPanel
from psolab.panels.inversion.intake import Choices
from psolab.panels.kit import controls as c

_COMPONENTS = {"determinant": "det", "xy": "xy", "yx": "yx"}


def floor_control() -> w.Widget:
    tip = "The least error of apparent resistivity; that of phase is half as many radians"
    return c.number("Error floor (%)", tip, 100 * FLOOR, 0.0, 99.0, 1.0)


class MtPanel(InversionPanel):
    """Invert a magnetotelluric sounding for free layers, a known few, or smooth ground.

    Parameters
    ----------
    subject : Problem, Run, path or None
        A problem or run of `psolab.models.mt.problem`, a station's file or a table. By default, an
        example.
    executor, progress, checkpoint, **settings
        As for `InversionPanel`, whose `problem`, `run` and `ensemble` it has too.

    Examples
    --------
    >>> import psolab
    >>> panel = psolab.panels.MtPanel(psolab.models.mt.example(layers=3))
    >>> panel.problem.names
    ['rho1', 'rho2', 'rho3', 'h1', 'h2']
    """

    _hint_text = "Press Run to find the clay cap, then try smooth ground, or upload an EDI file."
    _kind = "mt"
    _builder = "mt.problem"
    _two_data_charts = True
    problem: sounding.SoundingProblem

    @property
    def _smooth(self) -> bool:
        return bool(self._ground.value == "smooth")

    def _follow_problem(self) -> None:
        self.view_options.pop("trials", None)
        reading = self.reading if isinstance(self.reading, magnetotellurics.Sounding) else None
        with self.quietly():
            self._station.options = reading.stations if reading else []
            self._station.value = (reading and reading.station) or None
        c.set_visible(self._station, bool(self._station.options))

    def _repeat_trials(self, count: int) -> None:
        """Run the swarm again from other seeds, and overlay each trial's best model."""
        problem, found = self.problem, []
        runs = sounding.trial_runs(problem, count, **self._settings.values())

        def job() -> Iterator[tuple[float, str]]:
            for number, run in enumerate(runs):
                which = f"Trial {number + 1} of {len(runs)}"
                for _ in run:
                    yield (number + run.status()[0]) / len(runs), which
                found.append(run.x)

        def show() -> None:
            self.view_options["trials"] = models = np.array(found)
            self.draw()
            misfits = [problem.misfit_text(m) for m in np.sort(problem.misfits(models))]
            self.player.report(
                1.0, f"{len(found)} trials: misfits from {misfits[0]} to {misfits[-1]}"
            )

        self.player.work(job(), show)

    def _setup_controls(self) -> list[w.Widget]:
        self._example_seed = 0
        self._ground = c.choice(
            "Ground",
            "Any number of layers, a known few, or many thin ones with Occam's roughness",
            {"free layers": FREE, "a few layers": "few", "smooth (Occam)": "smooth"},
        )
        tip = "The number of layers, the half-space included"
        self._layers = c.number("Layers", tip, sounding.FEW_LAYERS, 1, sounding.MOST_LAYERS)
        self._smoothing = c.text(
            "Smoothing λ",
            "Type a weight, or click the trade-off curve on the Model page. If this is empty, the "
            "largest weight that fits the data is taken",
        )
        self._component = c.choice(
            "File's curve", "Which impedance of an uploaded file is fitted", _COMPONENTS
        )
        self._station = c.choice("Station", "Which of the file's stations is fitted", ())
        self._floor = floor_control()
        self._resistivity = c.range_control("ρ (Ω·m)", "The bounds on every resistivity")
        self._thickness = c.range_control("h (m)", "The bounds on every thickness")

        limits = [self._floor, self._resistivity, self._thickness]
        self.watch([self._layers, self._smoothing, *limits], self.rebuild)
        self.watch([self._ground], self._change_ground)
        assert self.intake is not None
        self.watch([self._component], self.intake.read_again)
        read_again = self.intake.read_again
        self.watch([self._station], lambda: read_again(station=self._station.value))
        curve = self.results.model_gallery.plot(1)
        curve.on_point_click("smoothing", self.guard(self._pick_smoothing))
        return [self._ground, self._layers, self._smoothing, c.fold("Errors and bounds", limits)]

    def _data_controls(self) -> list[w.Widget]:
        return [self._station, self._component]

    def _run_controls(self) -> list[w.Widget]:
        count = c.number("Trials", "How many times the swarm is repeated", 11, 2, 100)
        tip = "Run the swarm from other seeds, and overlay the best model of each"
        repeat = self.button("Repeat trials", tip, lambda: self._repeat_trials(count.value))
        return [c.fold("Trials", [count, repeat])]

    def _build_problem(self) -> Problem:
        options = {
            "layers": self._layers.value,
            "smooth": self._smooth,
            "smoothing": c.number_in(self._smoothing) if self._smooth else None,
            "floor": self._floor.value / 100,
            "resistivity": c.numbers_in(self._resistivity) or None,
            "thickness": c.numbers_in(self._thickness) or None,
        }
        if self._ground.value == FREE:
            options = {"layers": FREE, "floor": options["floor"]}
        options = {name: value for name, value in options.items() if value is not None}
        if isinstance(self.reading, magnetotellurics.Sounding):
            return self.reading.problem(**options)
        return mt.example(self._example_seed, **options)

    def _read(self, source: Source, choices: Choices) -> magnetotellurics.Sounding:
        return magnetotellurics.read(source, component=self._component.value, **choices)

    def _show_setup(self, problem: sounding.SoundingProblem) -> None:
        given = problem.setup
        fixed = "few" if problem.smoothing is None else "smooth"
        self._ground.value, self._layers.value = FREE if problem.free else fixed, problem.count
        self._smoothing.value = "" if given.smoothing is None else f"{given.smoothing:g}"
        self._floor.value = 100 * given.floor
        c.show_range(self._resistivity, given.resistivity)
        c.show_range(self._thickness, given.thickness)
        if problem.example:
            self._example_seed = problem.example.seed
        else:
            names = ("periods", "rhoa", "phase", "rhoa_errors", "phase_errors")
            periods, rhoa, phase, *errors = (np.asarray(getattr(given, n), float) for n in names)
            self.reading = magnetotellurics.Sounding(
                given.name, periods, rhoa, phase, errors[0], errors[1], list(given.remarks)
            )

    def _drawn(self) -> None:
        weight = self.problem.smoothing
        self._smoothing.placeholder = "automatic" if weight is None else f"automatic: {weight:g}"
        c.set_visible(self._smoothing, self._smooth)
        c.set_visible(self._thickness, self._ground.value == "few")
        for control in (self._layers, self._resistivity):
            c.set_visible(control, self._ground.value != FREE)

    def _change_ground(self) -> None:
        with self.quietly():
            self._layers.value = sounding.MANY_LAYERS if self._smooth else sounding.FEW_LAYERS
        self.rebuild()

    def _pick_smoothing(self, index: int) -> None:
        assert self.problem.trade_off
        self._smoothing.value = f"{self.problem.trade_off.weights[index]:g}"
