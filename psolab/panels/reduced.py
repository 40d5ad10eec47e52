"""What the panels of problems that are built from prior scenarios share."""

from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from functools import partial
from typing import Any

import ipywidgets as w

from psolab.charts import Chart
from psolab.inverse.problem import Problem
from psolab.inverse.reduction import Reduced, add_terms
from psolab.models.catalogue import builder
from psolab.models.scenarios.cache import reporting_to
from psolab.panels.inversion.panel import InversionPanel
from psolab.panels.kit import controls as c
from psolab.panels.kit.plot import Gallery
from psolab.present import generic as views
from psolab.present.scenarios import explained_chart, marginals_chart

_TERMS_ADDED = 20
_MORE_ITERATIONS = 25


class ReducedPanel(InversionPanel):
    """Adds the number of terms, the multi-scale step, and new scenarios made in the background."""

    _costly = True
    problem: Reduced

    def _follow_problem(self) -> None:
        self._terms.max = self.problem.basis.terms
        self._terms.value = self.problem.terms

    def _run_controls(self) -> list[w.Widget]:
        """The controls for the terms. Maps fill the first page, so the search gets its own."""
        self._add_page("Search", self._search_charts, 2)
        tip = (
            "How many patterns the swarm searches; the smoother varies all. A change starts afresh"
        )
        self._terms = c.slider("Terms", tip, 30, 1, 200, 1)
        self._terms.continuous_update = False
        self.watch([self._terms], lambda: self.use(self.problem.with_terms(self._terms.value)))
        tip = f"Bring in finer patterns and search {_MORE_ITERATIONS} more iterations"
        more = self.button(f"Add {_TERMS_ADDED} terms, keep the swarm", tip, self._add_terms)
        return [self._terms, more]

    def _add_page(self, name: str, charts: Callable[[], list[Chart]], columns: int) -> None:
        gallery = Gallery(columns)
        self.pages.add(name, gallery, lambda: gallery.show(charts()))

    def _convergence_chart(self) -> Chart:
        return views.convergence_chart(self.problem, self.run, self.tolerance.value)

    def _search_charts(self) -> list[Chart]:
        problem, findings = self.problem, self.findings()
        return [
            self._convergence_chart(),
            explained_chart(problem.basis, problem.terms),
            marginals_chart(problem, findings),
            views.histogram_chart(problem, findings, self.quantity.value),
        ]

    def _add_terms(self) -> None:
        if self.run is None:
            raise ValueError("There is no swarm to keep yet; press Run first, or move Terms.")
        terms = min(self.problem.terms + _TERMS_ADDED, self.problem.basis.terms)
        if terms == self.problem.terms:
            raise ValueError(f"All {terms} terms of the basis are already searched.")
        self.player.pause()
        with self.player.lock:
            run = add_terms(self.run, terms)
        run.extend(max(run.iterations - run.nit, _MORE_ITERATIONS))
        self.use(run.problem, run)
        self.player.play()

    def _remake(self, then: Callable[[], object] = lambda: None, **changes: Any) -> None:
        """Call the problem's builder again with these changes, and show the result."""
        example, setup = self.problem.example, self.problem.setup
        assert setup is not None
        build = setup.but(**changes).problem
        if example:
            build = partial(builder(example.builder), **{**example.options, **changes})
        built: list[Problem] = []

        def finish() -> None:
            self.use(built[0])
            then()

        self.player.work(_reported(build, built), finish)


def _reported(build: Callable[[], Problem], built: list[Problem]) -> Iterator[tuple[float, str]]:
    """Build on a thread, yielding its progress. Once this is dropped, the build stops."""
    status, wanted = (0.0, "Preparing"), True

    def listen(task: str, fraction: float) -> None:
        nonlocal status
        if not wanted:
            raise CancelledError
        status = fraction, task

    def work() -> Problem:
        with reporting_to(listen):
            return build()

    thread = ThreadPoolExecutor(1)
    future = thread.submit(work)
    thread.shutdown(wait=False)
    try:
        while not wait([future], timeout=0.1).done:
            yield status
        built.append(future.result())
    finally:
        wanted = False
