"""Figure 5 of the 2010 paper: each method's histogram of one quantity, against a reference."""

import math
import textwrap
from collections.abc import Iterator
from itertools import islice
from typing import Any

import ipywidgets as w
import numpy as np

from psolab import charts
from psolab.arrays import Array
from psolab.charts import Axis, Chart, Layer, Line
from psolab.files.reports.script import call_text, problem_lines, run_call
from psolab.inverse.ensemble import Ensemble
from psolab.inverse.exploring import standard_point
from psolab.inverse.launch import prepare
from psolab.inverse.methods import prepare_method
from psolab.inverse.problem import Problem, check_problem
from psolab.inverse.run import Run
from psolab.inverse.sampling.smc import Sampler, check_sampling
from psolab.inverse.solve import invert
from psolab.models import ves
from psolab.panels.banana.views import span
from psolab.panels.kit import controls as c
from psolab.panels.kit.courier import carried
from psolab.panels.kit.frame import Panel, ScriptBox
from psolab.panels.kit.player import Player
from psolab.panels.kit.plot import Plot
from psolab.panels.kit.tolerance import ToleranceForm
from psolab.present.tables import html_table

_HINT = (
    "Press Run: each method gets the same number of models. The nearer its histogram lies to the "
    "calibrated sample, the more its ranges can be trusted."
)
_MEMBERS = ("GPSO", "CC", "CP")
_RIVALS = {"Genetic": "genetic", "Metropolis": "metropolis"}
_FIGURES = {
    "A. Standard swarms": [*_MEMBERS, *_RIVALS],
    "B. Clouds with repulsion": [*(f"{member} cloud" for member in (*_MEMBERS, "RR")), *_RIVALS],
}
_COLOURS = {
    "GPSO": charts.SWARM,
    "CC": charts.SERIES[0],
    "CP": charts.SERIES[4],
    "RR": charts.SERIES[6],
    "Genetic": charts.SERIES[3],
    "Metropolis": charts.INK,
}
# The paper's cures. The longer time step lifts a cloud over the second-order border.
_REMEDIES = {"dt": 1.2, "collapse": 0.1, "on_collapse": "repel"}
_REFERENCE = "Calibrated"
_MOST_AVERAGED = 40
_STYLE = """<style>
.psolab .comparison-table { overflow-x: auto; white-space: nowrap; font-size: 13px; }
.psolab .comparison-table table { width: 100%; }
.psolab .comparison-table :is(th, td) { padding: 3px 4px; }
/* The figures share their axes, so legends of unequal height must not shift one of them. */
@container panel (min-width: 1080px) {
  .psolab .psolab-main .comparison-figures { grid-template-rows: auto minmax(0, 1fr); }
  .comparison-figures > .psolab-plot:not(:popover-open) {
    display: grid; grid-row: span 2; grid-template: subgrid / minmax(0, 1fr);
  }
}
@container panel (width < 1080px) {
  .psolab .comparison-figures.psolab-fill > .psolab-plot > .bqplot { height: 330px; }
  .comparison-figures > .psolab-plot { justify-content: space-between; }
}
</style>"""
_BINS = 24
_FRAMES = 30


class ComparisonPanel(Panel):
    """Swarms, the genetic algorithm and Metropolis, each with its distance from the reference.

    Parameters
    ----------
    problem : Problem, optional
        By default, the salt-water example of `psolab.models.ves`.
    tolerance : float, optional
        The misfit up to which a model counts, as a fraction if the problem's is in percent. By
        default 0.2 for the example, and for another problem that of a first inversion.

    Attributes
    ----------
    runs : dict
        Each method's run, by name.
    ensemble : Ensemble or None
        The reference: a calibrated sample, once Run has ended.

    Examples
    --------
    >>> import psolab
    >>> panel = psolab.panels.ComparisonPanel(psolab.models.banana.example(), tolerance=0.09)
    >>> panel.script().splitlines()[0]
    'import psolab'
    """

    def __init__(self, problem: Problem | None = None, *, tolerance: float | None = None) -> None:
        super().__init__(_HINT)
        self.problem = ves.example() if problem is None else check_problem(problem)
        if tolerance is None and problem is not None:
            tolerance = invert(problem, seed=0, ranges="swarm").tolerance
        tolerance = 0.2 if tolerance is None else tolerance
        check_sampling(self.problem, tolerance)
        self.runs: dict[str, Run] = {}
        self.ensemble: Ensemble | None = None

        self.player = Player(
            self, begin=self._begin, draw=self._draw, reset=self._clear, pace=self._pace
        )
        self._tolerance = ToleranceForm(self, self.player.reset)
        self._tolerance.show(self.problem, tolerance, automatic=False)
        self._tolerance.slider.tooltip = "Models with a misfit up to this count as fitting"
        quantities = islice(self.problem.quantities.items(), c.MOST_IN_A_MENU)
        self._quantity = c.choice(
            "Histogram of", "The quantity that is counted", {q.label: n for n, q in quantities}
        )
        self._search = {
            "particles": c.number("Particles", "Models in each generation", 200, 1, 10**4, 10),
            "iterations": c.number("Iterations", "Generations of each method", 100, 1, 10**4, 10),
            "seed": c.number("Seed", "The same seed gives the same runs", 0, 0, 2**63),
        }
        self.watch([self._quantity], self._draw)
        self.watch(list(self._search.values()), self.player.reset)
        self._lay_out()
        # One swarm takes a blink, and shows at once what is at stake.
        self._clear()
        if problem is None:
            self._preview()

    @property
    def run(self) -> Run | None:
        """The run of the swarm that `explore` uses by default."""
        return self.runs.get("RR cloud")

    def script(self) -> str:
        """Python that repeats the comparison."""
        sampling = self._sampling_options()
        lines = ["import psolab\n", problem_lines(self.problem)]
        lines += [f"reference = {call_text('psolab.sample', sampling, 'problem')}", "runs = {"]
        for name, settings in self._settings().items():
            call = textwrap.indent(run_call(self._prepare(settings)), "    ").lstrip()
            lines.append(f"    {name!r}: {call},")
        lines += [
            "}",
            "for name, run in runs.items():",
            f"    count = run.ensemble({sampling['tolerance']!r})",
            "    if count:",
            f"        print(name, count.distance(reference, {self._quantity.value!r}))",
        ]
        return "\n".join(lines) + "\n"

    def _lay_out(self) -> None:
        self._plots = [Plot("comparison") for _ in _FIGURES]
        self._verdict, self._note = c.Words("verdict"), c.Words("note")
        self._table = carried(w.HTML(_dom_classes=["comparison-table"]))
        self._script = ScriptBox(self, "Show or hide a script for this", self.script)
        explanation = c.Words(
            "note",
            "A: all particles share one (ω, a_g, a_l), where the median line meets the "
            "second-order border. B: each has its own, near or over that border, and a swarm that "
            "has collapsed is pushed apart. RR is psolab's default.",
        )
        on_distances = c.Words(
            "note",
            "The legends and the table give Kolmogorov-Smirnov (KS) distances from the "
            "calibrated sample: 0 is a match, 1 is no overlap. “All” is their mean over the "
            "parameters.",
        )
        again = self.button("Next seed", "Run again, to see how much is chance", self._next_seed)
        side = [
            self.player,
            self._quantity,
            self._tolerance.slider,
            c.row(again, self._script.button),
            c.fold("Search", list(self._search.values())),
            self._table,
            on_distances,
        ]
        summary = w.VBox([self._verdict, self._note]).add_class("psolab-summary")
        figures = c.grid(self._plots).add_class("psolab-fill").add_class("comparison-figures")
        style = w.HTML(_STYLE, layout={"display": "none"})
        self.arrange(side, [style, summary, self._script, figures, explanation], fitted=True)

    def _settings(self) -> dict[str, dict[str, Any]]:
        """For each method, the arguments of `explore` or of `run_method`."""
        methods: dict[str, dict[str, Any]] = {}
        for member in _MEMBERS:
            plain = {"points": standard_point(member).round(4), "dt_jitter": 0, "collapse": 0}
            methods[member] = {"member": member, **plain}
        for member in _MEMBERS:
            methods[f"{member} cloud"] = {"member": member, **_REMEDIES}
        methods["RR cloud"] = {"member": "RR"}  # as `explore` runs by default
        for name, method in _RIVALS.items():
            methods[name] = {"method": method, "tolerance": self._tolerance.typed}
        search = {name: control.value for name, control in self._search.items()}
        return {name: settings | search for name, settings in methods.items()}

    def _sampling_options(self) -> dict[str, Any]:
        return {"tolerance": self._tolerance.typed, "seed": self._search["seed"].value}

    def _prepare(self, settings: dict[str, Any]) -> Run:
        if "method" in settings:
            return prepare_method(self.problem, **settings)
        return prepare(self.problem, polish=False, ranges="swarm", **settings)

    def _preview(self) -> None:
        for name in ("GPSO", "GPSO cloud"):
            self.runs[name] = self._prepare(self._settings()[name]).resume(progress=False)
        self._draw()

    def _begin(self) -> Iterator[None]:
        runs = {name: self._prepare(settings) for name, settings in self._settings().items()}
        sampler = Sampler(self.problem, **self._sampling_options())
        self.runs, self.ensemble, self._sampling = runs, None, False
        return self._steps(runs, sampler)

    def _steps(self, runs: dict[str, Run], sampler: Sampler) -> Iterator[None]:
        """All the methods step together, and then the reference is drawn."""
        while going := [run for run in runs.values() if run.stage != "done"]:
            for run in going:
                next(run)
            self._progress = going[0].nit / going[0].iterations, f"Iteration {going[0].nit}"
            yield
        self._sampling = True
        for _ in sampler:
            self._progress = sampler.status()
            yield
        if runs is self.runs:
            self.ensemble = None if sampler.failed else sampler.ensemble()
            self._progress = 1.0, "Done"
            self._troubles = [str(sampler.stop_reason)] if sampler.failed else sampler.warnings

    def _pace(self) -> int:
        return 10**6 if self._sampling else math.ceil(self._search["iterations"].value / _FRAMES)

    def _clear(self) -> None:
        self.runs, self.ensemble, self._progress = {}, None, (0.0, "Ready")
        self._sampling, self._troubles = False, list[str]()
        self._draw()

    def _next_seed(self) -> None:
        with self.quietly():
            self._search["seed"].value += 1
        self.player.reset()
        self.player.play()

    def _draw(self) -> None:
        tolerance = self._tolerance.typed
        wholes = {key: run.ensemble(tolerance) for key, run in self.runs.items() if run.nit}
        if self.ensemble:
            wholes = {_REFERENCE: self.ensemble, **wholes}
        counts = {key: _of_one_quantity(e, self._quantity.value) for key, e in wholes.items()}
        distances = {}
        if reference := counts.get(_REFERENCE):
            distances = {key: e.distance(reference, 0) for key, e in counts.items() if e}
            del distances[_REFERENCE]
        for plot, chart in zip(self._plots, self._charts(counts, distances), strict=True):
            plot.show(chart)
        self._say(counts, distances)
        rows = [self._row(key, wholes[key], counts[key], distances.get(key)) for key in counts]
        columns = zip(("Method", "5 to 95%", "KS", "All"), zip(*rows, strict=True), strict=False)
        filled = {name: cells for name, cells in columns if any(cells)}
        self._table.value = html_table(filled) if rows else ""
        self.player.report(*self._progress)
        self._script.draw()

    def _edges(self, ensembles: list[Ensemble]) -> Array:
        quantity = self.problem.quantities[self._quantity.value]
        ends = [np.nan, *(end for e in ensembles if e for end in e.percentiles([1, 99], 0))]
        axis = Axis("", quantity.log)
        limits = Chart("", axis, axis, [charts.Points(ends, 0)]).limits()[0]
        return (np.geomspace if quantity.log else np.linspace)(*limits, _BINS + 1)

    def _charts(self, counts: dict[str, Ensemble], distances: dict[str, float]) -> Iterator[Chart]:
        """The two figures, on the same axes."""
        quantity = self.problem.quantities[self._quantity.value]
        edges = self._edges(list(counts.values()))
        centres = np.sqrt(edges[1:] * edges[:-1]) if quantity.log else (edges[1:] + edges[:-1]) / 2
        shares = {key: 100 * count.histogram(0, edges)[0] for key, count in counts.items() if count}
        tallest = max([1.0, *(heights.max() for heights in shares.values())])
        x_axis = Axis(quantity.title, quantity.log, (edges[0], edges[-1]))
        y_axis = Axis("Share of models (%)", limits=(0, 10 * math.ceil(tallest / 9.8)))
        for title, methods in _FIGURES.items():
            layers: list[Layer] = []
            if _REFERENCE in shares:
                layers += [charts.bars(edges, shares[_REFERENCE], charts.CALIBRATED, "calibrated")]
            for key in (method for method in methods if method in shares):
                name = key.removesuffix(" cloud")
                label = f"{name} {distances[key]:.2f}" if key in distances else name
                colour, rival = _COLOURS[name], name in _RIVALS
                layers.append(Line(centres, shares[key], colour, label, width=2.5, dashed=rival))
            yield Chart(title, x_axis, y_axis, layers)

    def _row(
        self, name: str, whole: Ensemble, count: Ensemble, distance: float | None
    ) -> list[str]:
        if not count:
            return [name, "no models", "", ""]
        ends = span(count, 0).removeprefix("between ").replace("and", "to")
        if distance is None or self.ensemble is None:
            return [name, ends, "", ""]
        free = np.flatnonzero(self.problem.space.free)[:_MOST_AVERAGED].tolist()
        mean = np.mean([whole.distance(self.ensemble, index) for index in free] or 0)
        return [name, ends, f"{distance:.2f}", f"{mean:.2f}"]

    def _say(self, counts: dict[str, Ensemble], distances: dict[str, float]) -> None:
        quantity = self.problem.quantities[self._quantity.value]
        if not distances:
            within = self.problem.misfit_text(self._tolerance.typed)
            self._verdict.say(f"{self.problem.title}: how are the models within {within} spread?")
            waiting = "Run adds the other methods, and then the calibrated sample."
            ended = "No method counted a model that has this quantity; raise the tolerance."
            self._note.say(*self._troubles or [ended if self.ensemble else waiting])
            return
        nearest, farthest = (pick(distances, key=distances.__getitem__) for pick in (min, max))
        right, wrong = (span(counts[key], 0, quantity.unit) for key in (_REFERENCE, farthest))
        self._verdict.say(f"{quantity.label} lies {right} (5 to 95%, calibrated sample).")
        self._note.say(
            f"{nearest} comes nearest, at a distance of {distances[nearest]:.2f}. {farthest} is "
            f"farthest, at {distances[farthest]:.2f}: it says {wrong}.",
            *self._troubles,
        )


def _of_one_quantity(ensemble: Ensemble, name: str) -> Ensemble:
    """The quantity as the only parameter, in the models that have it."""
    values = ensemble.values(name) if ensemble else np.empty(0)
    present = np.isfinite(values)
    return Ensemble(values[present, None], ensemble.misfits[present], ensemble.weights[present])
