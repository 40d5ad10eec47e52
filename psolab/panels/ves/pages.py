"""The page of one sounding's layers."""

import ipywidgets as w

from psolab.inverse.ensemble import Findings
from psolab.models.ves.inversion import SoundingProblem
from psolab.models.ves.layer_count import LayerCount
from psolab.panels.kit import controls as c
from psolab.panels.kit.plot import Plot
from psolab.present.layers import is_free
from psolab.present.tables import html_table
from psolab.present.ves import appraisal, layer_count

_EQUIVALENCE = (
    "A thin layer's resistivity and thickness trade off, so often only its conductance h/ρ or its "
    "transverse resistance hρ is known. Well resolved means to within a factor of two."
)
_ONE_OF_MANY = (
    "The swarm's best few layers: a table for a report, and one model of the many that fit. Take "
    "ranges from the Results and Statistics pages."
)


class LayersPage(w.VBox):
    """Each layer's ranges after a run, and the misfit against their number once it is known."""

    def __init__(self) -> None:
        self._table, self._note = w.HTML().add_class("psolab-scroll"), c.Words("note")
        self._suggestion, self._plot = c.Words("heading"), Plot("layer-count")
        super().__init__([self._table, self._note, self._suggestion, self._plot])

    def show(self, problem: SoundingProblem, findings: Findings, count: LayerCount | None) -> None:
        if (ensemble := findings.ensemble) is None:
            self._table.value = ""
            self._note.say("Press Run for the ranges of each layer.")
        elif is_free(ensemble):
            self._table.value = html_table(problem.model_table(findings.best), digits=3)
            self._note.say(_ONE_OF_MANY)
        else:
            self._table.value = html_table(appraisal.layer_table(problem, ensemble))
            self._note.say(f"Ranges hold 5 to 95% of the {ensemble.label}. {_EQUIVALENCE}")
        self._suggestion.say(layer_count.sentence(count) if count else "")
        c.set_visible(self._plot, count is not None)
        if count:
            self._plot.show(layer_count.chart(count))
