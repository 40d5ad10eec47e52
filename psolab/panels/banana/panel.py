"""The banana panel."""

import math
from collections.abc import Iterator
from typing import Any

import ipywidgets as w
import numpy as np

from psolab import charts
from psolab.arrays import Array
from psolab.charts import Points
from psolab.files.reports.script import script
from psolab.inverse.ensemble import Ensemble
from psolab.inverse.launch import prepare, prepare_sample
from psolab.inverse.methods import METHODS, prepare_method
from psolab.inverse.problem import Problem
from psolab.inverse.run import Run
from psolab.inverse.sampling.smc import Sampler, check_sampling
from psolab.inverse.slices import Pair, Slice, pair_of_indices
from psolab.panels.banana import views
from psolab.panels.banana.landscape import Landscape, default_places
from psolab.panels.banana.pair import PairForm, side_by_side
from psolab.panels.banana.subject import PRESETS, own, preset
from psolab.panels.kit import controls as c
from psolab.panels.kit.courier import carried
from psolab.panels.kit.frame import Panel, ScriptBox
from psolab.panels.kit.player import Player
from psolab.panels.kit.tolerance import ToleranceForm

_HINT = (
    "Drag ● along the banana: no ellipse can follow its bend. Then press Run, and see how near "
    "a swarm's count comes to the exact marginals."
)
_SWARMS = {f"{member} swarm": member for member in ("RR", "GPSO", "CC", "CP", "PP")}
_OTHERS = {"genetic algorithm": "genetic", "Metropolis": "metropolis", "rejection": "rejection"}
_CALIBRATED = "calibrated sampler"
_AIMED = ("metropolis", "rejection", _CALIBRATED)  # their target is one tolerance
_OWN = "your problem"
_FRAMES = 60


class BananaPanel(Panel):
    """The models of two parameters that fit: exactly, linearised, and as a search counts them.

    Parameters
    ----------
    subject : str, Problem or Run
        "banana", "thin layer", or your own. A problem alone is inverted first, to find where to
        hold its other parameters.
    parameters : pair of str or int, optional
        The two to show, by name or index. By default, those that trade off most.
    tolerance : float, optional
        The misfit up to which a model fits, as a fraction if the problem's is in percent.

    Attributes
    ----------
    problem : Slice
        The two-parameter problem on show.
    run : Run or None
        Its search.
    ensemble : Ensemble or None
        What the search has counted within the tolerance.

    Examples
    --------
    >>> import psolab
    >>> psolab.panels.BananaPanel("thin layer", tolerance=0.05).problem.names
    ['rho2', 'h2']
    """

    def __init__(
        self,
        subject: str | Problem | Run = "banana",
        parameters: Pair | None = None,
        *,
        tolerance: float | None = None,
    ) -> None:
        super().__init__(_HINT)
        self.run: Run | None = None
        self._own = None if isinstance(subject, str) else own(subject, parameters)
        first = self._own or preset(str(subject))
        if parameters is not None:
            first.indices = pair_of_indices(first.problem, parameters)
        if tolerance is not None:
            check_sampling(first.problem, tolerance)
            first.tolerance = tolerance
        self._subject, self._draws = first, 0

        self.player = Player(
            self, begin=self._begin, draw=self._draw, reset=self._clear, pace=self._pace
        )
        self._landscape = Landscape(self, self.player, self._dragged)
        self._pair = PairForm(self, self._change_pair)
        self._tolerance = ToleranceForm(self, self._change_tolerance)
        self._make_controls(_OWN if self._own else str(subject))
        self._lay_out()
        self._show_subject()

    @property
    def ensemble(self) -> Ensemble | None:
        """What the search has counted within the tolerance so far."""
        run = self.run
        if run is None or not run.nfev:
            return None
        return run.calibrated if run.sampler else run.ensemble(self._tolerance.typed)

    def script(self) -> str:
        """Python that poses the problem on show, and repeats its search."""
        return script(self.run or self._prepared(), self._tolerance.typed)

    @property
    def _values(self) -> dict[str, Any]:
        return {name: control.value for name, control in self._controls.items()}

    def _make_controls(self, shown: str) -> None:
        examples = {"the banana": "banana", "VES thin layer": "thin layer"}
        examples |= {_OWN: _OWN} if self._own else {}
        methods = {**_SWARMS, **_OTHERS, _CALIBRATED: _CALIBRATED}
        norm = "1 sums the sizes, 2 is least squares, and 10 heeds almost only the largest"
        self._controls = controls = {
            "example": c.choice("Example", "The problem on show", examples, shown),
            "method": c.choice("Sample with", "What Run does", methods),
            "vary": c.switch(
                "Let the others vary too", "Add a sample of the whole problem, seen from here"
            ),
            "noise": c.slider("Noise (%)", "The size of the data's errors", 5.0, 0.0, 15.0, 0.1),
            "p": c.slider("Data norm p", f"For the residuals: {norm}", 2.0, 1.0, 10.0, 0.1),
            "epsilon": c.slider(
                "Tikhonov ε", "The pull towards the reference model ◆", 0.0, 0.0, 0.5, 0.005
            ),
            "q": c.slider("Model norm q", f"For that pull: {norm}", 2.0, 1.0, 10.0, 0.1),
            "particles": c.number("Particles", "Models in each generation", 200, 1, 10**4, 10),
            "iterations": c.number("Iterations", "Generations", 100, 1, 10**4, 10),
            "seed": c.number("Seed", "The same seed gives the same run", 0, 0, 2**63),
        }
        self._new_noise = self.button("New noise", "Draw other errors of this size", self._redraw)
        self._typed = {
            name: [c.number(name, f"Where the {name} is", 0.0, -1e300, 1e300) for _ in range(2)]
            for name in ("model", "start", "reference")
        }
        search = [controls[name] for name in ("method", "particles", "iterations", "seed")]
        self.watch(search, self.player.reset)
        self.watch([controls["example"]], self._change_example)
        self.watch([controls["vary"]], self._let_vary)
        self.watch([controls["noise"]], self._change_data)
        self.watch([controls["p"], controls["q"], controls["epsilon"]], self._pose)
        self.watch([box for boxes in self._typed.values() for box in boxes], self._take_typed)

    def _lay_out(self) -> None:
        controls, view = self._controls, self._landscape
        self._verdict, self._note = carried(c.Words("verdict")), carried(c.Words("note"))
        self._script = ScriptBox(self, "Show or hide a script for this view", self.script)
        side = [
            controls["example"],
            *self._pair.menus,
            controls["vary"],
            view.map_button,
            self._tolerance.slider,
            controls["noise"],
            self._new_noise,
            *(controls[name] for name in ("p", "epsilon", "q")),
            c.Words("heading", "Sampling"),
            controls["method"],
            self.player,
            c.fold("Search", [controls[name] for name in ("particles", "iterations", "seed")]),
            c.fold("Type the points", [box for boxes in self._typed.values() for box in boxes]),
            self._script.button,
        ]
        words = [self._verdict, self._note]
        self._summary = w.VBox(words, _dom_classes=["psolab-summary", "banana-words"])
        plots = side_by_side(view.map_plot, [view.data_plot, view.marginals])
        self.arrange(side, [self._summary, self._script, plots], fitted=True)

    def _change_example(self) -> None:
        name = self._controls["example"].value
        self._subject = self._own if self._own and name == _OWN else preset(name)
        self._show_subject()

    def _show_subject(self) -> None:
        subject, controls, self._draws = self._subject, self._controls, 0
        self._pair.offer(subject.problem, subject.indices)
        self._tolerance.show(subject.problem, subject.tolerance, automatic=False)
        with self.quietly():
            controls["noise"].value = 100 * (subject.noise or 0)
            controls["vary"].value = subject.ensemble is not None
            controls["epsilon"].max = 0.5 if subject.problem.in_percent else 10.0
        for control in (controls["noise"], self._new_noise):
            c.set_visible(control, subject.noise is not None)
        for control in (*self._pair.menus, controls["vary"]):
            c.set_visible(control, subject.problem.space.dimension > 2)
        c.set_class(self._summary, "long", subject.problem.space.dimension > 2)
        self._change_pair()

    def _change_pair(self) -> None:
        subject, indices = self._subject, self._pair.indices
        self._window = subject.window(indices)
        plane = Slice(subject.problem, indices, held=subject.held, bounds=self._window)
        self._landscape.places = default_places(plane, subject.held[indices])
        if indices == [0, 1]:
            self._landscape.places |= subject.places
        self._pose(survey=True)

    def _redraw(self) -> None:
        self._draws += 1
        self._change_data()

    def _change_data(self) -> None:
        build, values = PRESETS[self._values["example"]], self._values
        self._subject.problem = build(self._draws, noise=round(values["noise"] / 100, 9))
        self._subject.ensemble = None
        with self.quietly():
            self._controls["vary"].value = False
        self._pose(survey=True)

    def _pose(self, survey: bool = False) -> None:
        """A new misfit, of which the last search says nothing."""
        self.problem = Slice(
            self._subject.problem,
            self._pair.indices,
            held=self._subject.held,
            bounds=self._window,
            reference=self._landscape.places["reference"],
            **{name: self._values[name] for name in ("p", "q", "epsilon")},
        )
        if survey:
            self._landscape.survey(self.problem)
        self.player.reset()

    def _change_tolerance(self) -> None:
        if self._values["method"] in _AIMED:
            self.player.reset()
        else:
            self._draw()

    def _dragged(self) -> None:
        if np.array_equal(self._landscape.places["reference"], self.problem.reference):
            self._draw()
        else:
            self._pose()

    def _take_typed(self) -> None:
        places = self._landscape.places
        for name, boxes in self._typed.items():
            typed = [box.value for box in boxes]
            if typed != _few_digits(places[name]):
                places[name] = np.clip(typed, *self.problem.bounds.T)
        self._dragged()

    def _let_vary(self) -> None:
        """A preset is sampled when asked; the user's own problem came with its ensemble."""
        subject = self._subject
        if subject.noise is None or not self._values["vary"]:
            return self._draw()
        sampler = Sampler(subject.problem, tolerance=self._tolerance.typed, size=1000, seed=0)

        def finish() -> None:
            subject.ensemble = None if sampler.failed else sampler.ensemble()
            self._draw()
            if sampler.failed:
                self.complain(ValueError(sampler.stop_reason))

        job = ((sampler.status()[0], "Sampling all the parameters") for _ in sampler)
        return self.player.work(job, finish)

    def _begin(self) -> Iterator[Any]:
        self.run = self._prepared()
        return self.run

    def _prepared(self) -> Run:
        values, plane, tolerance = self._values, self.problem, self._tolerance.typed
        search = {name: values[name] for name in ("particles", "iterations", "seed")}
        if values["method"] == _CALIBRATED:
            return prepare_sample(plane, tolerance, 2000, values["seed"])
        if values["method"] in METHODS:
            return prepare_method(plane, values["method"], tolerance=tolerance, **search)
        alone: dict[str, Any] = {"polish": False, "ranges": "swarm", "tolerance": tolerance}
        return prepare(plane, member=values["method"], **alone, **search)

    def _pace(self) -> int:
        return math.ceil(self._values["iterations"] / _FRAMES)

    def _clear(self) -> None:
        self.run = None
        self._draw()

    def _draw(self) -> None:
        plane, run, count, view = self.problem, self.run, self.ensemble, self._landscape
        counted, flying = [], []
        whole = self._subject.ensemble
        if whole and self._values["vary"] and plane.full.space.dimension > 2:
            within = f", {plane.misfit_text(whole.tolerance)}" if whole.tolerance else ""
            label = f"all free ({whole.label.split()[0]}{within})"
            colour = charts.CALIBRATED if whole.calibrated else charts.SERIES[6]
            counted.append((views.projected(whole, plane, label), colour))
        if count:
            counted.append((count, charts.CALIBRATED if count.calibrated else charts.SWARM))
        if run is not None and run.nfev and run.stage != "done":
            x, y = plane.space.to_models(run.search.positions[:500]).T
            flying.append(Points(x, y, charts.INK, size=4))
        view.show(plane, self._tolerance.typed, counted, flying)

        notes = [view.sentences[1]]
        if count and view.exact:
            notes.append(views.count_sentence(plane, count, view.exact))
        elif run is not None and run.stage == "done" and not count:
            notes.append("The search found no model within the tolerance.")
        self._verdict.say(view.sentences[0])
        self._note.say(" ".join(notes))
        self.player.report(*(run.status() if run else (0.0, "Ready")))
        self._show_typed()
        self._script.draw()

    def _show_typed(self) -> None:
        with self.quietly():
            for name, boxes in self._typed.items():
                values = _few_digits(self._landscape.places[name])
                for box, parameter, value in zip(boxes, self.problem.names, values, strict=True):
                    box.description, box.value = f"{name.capitalize()}: {parameter}", value


def _few_digits(values: Array) -> list[float]:
    return [float(f"{value:.5g}") for value in values]
