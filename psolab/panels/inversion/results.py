"""The pages of an inversion panel."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice

import ipywidgets as w

from psolab.charts import Chart
from psolab.inverse.ensemble import Findings
from psolab.panels.kit import controls as c
from psolab.panels.kit.host import Host
from psolab.panels.kit.plot import Gallery, Plot
from psolab.present import generic as views
from psolab.present.answer import percentile_table, reported
from psolab.present.layers import is_free
from psolab.present.tables import html_table

RESULTS, DATA, MODEL, STATISTICS, AS_READ = "Results", "Fit", "Model", "Statistics", "Data as read"
_MOST_IN_A_ROW = 4
_WIDE = 1.4  # times its height, from which a map goes across the page


class Results:
    """`data_plot` and `model_plot` show a problem's first charts, and the galleries all of them."""

    def __init__(self, panel: Host, two_data_charts: bool) -> None:
        self._panel = panel
        self._data_plots = [Plot("data-view") for _ in range(1 + two_data_charts)]
        self.data_plot, self.residual_plot = self._data_plots[0], Plot("residuals")
        self.model_plot = Plot("model-view").add_class("psolab-model")
        self.convergence_plot, self.histogram_plot = Plot("convergence"), Plot("histogram")
        self._data_column = w.VBox(_dom_classes=["psolab-fill", "psolab-data"])
        self._counts_column = w.VBox(_dom_classes=["psolab-fill", "psolab-counts"])
        columns = [self._data_column, self.model_plot, self._counts_column]
        self._spread = w.Box(columns, _dom_classes=["psolab-fill", "psolab-results"])
        self.data_gallery, self.model_gallery, self._appraisal = Gallery(), Gallery(), Gallery()
        self._percentiles = w.HTML().add_class("psolab-scroll")
        self._remarks = c.Words("caution")
        self._data_table = w.HTML().add_class("psolab-scroll")

        pages = panel.pages
        pages.add(RESULTS, self._spread, self._draw_results)
        statistics = c.filling(self._appraisal, self._percentiles).add_class("psolab-statistics")
        pages.add(STATISTICS, statistics, self._draw_statistics)
        form = [panel.intake.form] if panel.intake else []
        pages.add(AS_READ, c.filling(self._remarks, *form, self._data_table), self._draw_as_read)

    def offer_galleries(self) -> None:
        """A problem with more than one chart of a kind gets a page for them."""
        panel = self._panel
        for name, gallery, charts in [
            (DATA, self.data_gallery, lambda: panel.problem.data_charts(panel.findings())),
            (MODEL, self.model_gallery, lambda: panel.problem.model_charts(panel.findings())),
        ]:
            if len(list(islice(charts(), 2))) > 1:
                panel.pages.add(name, gallery, partial(_fill, gallery, charts), before=STATISTICS)
            else:
                panel.pages.remove(name)

    def _draw_results(self) -> None:
        panel = self._panel
        problem, findings = panel.problem, panel.findings()
        model, residuals = (
            next(iter(problem.model_charts(findings))),
            problem.residual_chart(findings),
        )
        self.model_plot.show(model)
        data = list(zip(self._data_plots, problem.data_charts(findings), strict=False))
        _show_in(self._data_column, [*data, (self.residual_plot, residuals)])
        histogram = detail = None
        if findings.ensemble is not None:
            histogram = views.histogram_chart(problem, findings, panel.quantity.value)
        if findings.best is not None:
            detail = self._detail(findings)
        counts = [(self.histogram_plot, histogram), (self.convergence_plot, detail)]
        _show_in(self._counts_column, counts)
        c.set_class(self._spread, "wide", _is_wide(model))
        c.set_class(self._spread, "counted", detail is not None)
        c.set_class(self.residual_plot, "strip", not (residuals and residuals.equal))

    def _detail(self, findings: Findings) -> Chart:
        """Once the number of layers is being sampled, it matters more than the convergence."""
        layering = self._panel.problem.layering_charts(findings)
        return layering[1] if layering[1:] else self._convergence()

    def _convergence(self) -> Chart:
        panel = self._panel
        return views.convergence_chart(panel.problem, panel.run, panel.tolerance.value)

    def _draw_statistics(self) -> None:
        problem, findings = self._panel.problem, self._panel.findings()
        charts = list(self._appraisal_charts(findings))
        self._appraisal.set_columns(len(charts) if 0 < len(charts) <= _MOST_IN_A_ROW else 3)
        self._appraisal.show(charts)
        c.set_visible(self._appraisal, bool(charts))
        if findings.ensemble is None:
            self._percentiles.value = "<p>Press Run: these statistics need models that fit.</p>"
        elif self._panel.player.state != "playing":
            table = percentile_table(problem, findings, reported(problem, findings))
            self._percentiles.value = html_table(table, digits=3)

    def _appraisal_charts(self, findings: Findings) -> Iterator[Chart]:
        problem = self._panel.problem
        if findings.ensemble is not None:
            yield from problem.appraisal_charts(findings)
            yield views.ecdf_chart(problem, findings, self._panel.quantity.value)
            yield (
                self._convergence()
                if is_free(findings.ensemble)
                else views.correlation_chart(findings.ensemble)
            )

    def _draw_as_read(self) -> None:
        problem = self._panel.problem
        self._remarks.say(*problem.remarks)
        self._data_table.value = html_table(problem.data_table(), digits=6)


def _fill(gallery: Gallery, charts: Callable[[], Iterable[Chart]]) -> None:
    gallery.show(charts())


def _is_wide(chart: Chart) -> bool:
    (left, right), (bottom, top) = chart.limits()
    return chart.wide or (chart.equal and right - left > _WIDE * (top - bottom))


def _show_in(column: w.Box, plots: list[tuple[Plot, Chart | None]]) -> None:
    """A plot without a chart takes no room."""
    for plot, chart in plots:
        if chart:
            plot.show(chart)
    column.children = [plot for plot, chart in plots if chart]
