"""A presenter speaks for a problem: its figures, sentences and tables."""

import importlib.util
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any, ClassVar

import numpy as np

from psolab.arrays import Array
from psolab.charts import Chart
from psolab.inverse.ensemble import Ensemble, Findings
from psolab.inverse.problem import Problem
from psolab.inverse.reduction import Reduced
from psolab.present import fit, generic
from psolab.present.scenarios import in_cells, picked_in_cells

Tables = dict[str, dict[str, Array]]  # by name, and then by column heading

_MOST_LEANING = 12


class Presenter:
    """Suits any problem. A subclass annotates the kind of `problem` that it speaks for."""

    by_problem: ClassVar[dict[type, type["Presenter"]]] = {}
    problem: Problem

    def __init_subclass__(cls) -> None:
        Presenter.by_problem[cls.__annotations__["problem"]] = cls

    def __init__(self, problem: Any) -> None:
        self.problem = problem

    def data_table(self) -> dict[str, Array]:
        """The data as understood, by column heading."""
        data, errors = self.problem.data, self.problem.errors
        table = {"datum": np.arange(1, data.size + 1), "value": data}
        return table if errors is None else {**table, "error": errors}

    def data_charts(self, findings: Findings) -> Iterable[Chart]:
        """The data, and how they are fitted.

        Parameters
        ----------
        findings : Findings
            The best model and the ensembles so far, each of which may be None.

        Returns
        -------
        iterable of Chart
            Plain data, which a panel, a report and `run.plot()` draw.
        """
        return [generic.data_chart(self.problem, findings)]

    def residual_chart(self, findings: Findings) -> Chart | None:
        """The data less the best model's, as a strip under the first data chart."""
        if findings.best is None:
            return None
        above = next(iter(self.problem.data_charts(findings)))
        return fit.residual_chart(self.problem, findings, above)

    def model_charts(self, findings: Findings) -> Iterable[Chart]:
        """The best model, among those that fit.

        Parameters
        ----------
        findings : Findings
            The best model and the ensembles so far, each of which may be None.

        Returns
        -------
        iterable of Chart
            Plain data, which a panel, a report and `run.plot()` draw.
        """
        return [generic.model_chart(self.problem, findings)]

    def layering_charts(self, findings: Findings) -> list[Chart]:
        """Of layered ground: where its interfaces lie, and how many layers it has."""
        return []

    def model_table(self, model: Array) -> dict[str, Array]:
        """One model as a report would list it, if its parameters alone do not."""
        return {}

    def headline(self, ensemble: Ensemble) -> str:
        """The quantity to count. One that hardly any model has would make an empty histogram."""
        return next(name for name in self.problem.quantities if ensemble.share_absent(name) <= 0.95)

    def appraisal_charts(self, findings: Findings) -> Iterable[Chart]:
        """Further views of an ensemble, which `findings` then has."""
        return []

    def conclusion(self, ensemble: Ensemble) -> str:
        """The answer in a sentence.

        Parameters
        ----------
        ensemble : Ensemble
            The models to speak of, such as `run.calibrated`.

        Returns
        -------
        str
            For most problems, the range of the headline quantity.
        """
        return generic.conclusion(self.problem, ensemble)

    def describe_best(self, model: Array) -> tuple[str, list[str]]:
        """A sentence on the best model, and cautions, for a run that has no ensemble."""
        return "", []

    def assumptions(self) -> list[str]:
        """What the answer rests on, besides the bounds and the tolerance or errors."""
        return []

    def sample_in_words(self, ensemble: Ensemble) -> str:
        """What an approximate sample of this problem is made of."""
        return f"{len(ensemble):,} members"

    def cautions(self, ensemble: Ensemble) -> list[str]:
        """Sentences on what should make a reader wary of this answer."""
        return self.leaning_caution(ensemble.leaning())

    def tables(self, ensemble: Ensemble) -> Tables:
        """Further tables to export."""
        return {}

    def leaning_caution(self, sides: Mapping[str, str]) -> list[str]:
        """Names them as in "the thickness of layer 2 (lower), 3 (upper)"."""
        groups: dict[str, list[str]] = {}
        for name, side in sides.items():
            label = self.problem.quantities[name].label
            what, _, number = label.rpartition(" ")
            key = f"the {what[0].lower()}{what[1:]} " if what and number.isdecimal() else ""
            groups.setdefault(key, []).append(f"{number if key else label} ({side})")
        named = " and ".join(key + ", ".join(each) for key, each in groups.items())
        named = named if len(sides) <= _MOST_LEANING else f"{len(sides)} parameters"
        caution = (
            f"The answer leans on the bounds of {named}. There the bounds end the range, not the "
            "data: widen them unless you know them to be true."
        )
        return [caution] if sides else []


class ReducedPresenter(Presenter):
    """Says what the full problem's presenter says of the expanded models."""

    problem: Reduced
    models_in_a_view = 200

    def data_table(self) -> dict[str, Array]:
        return self.problem.full.data_table()

    def data_charts(self, findings: Findings) -> Iterable[Chart]:
        return self.problem.full.data_charts(self._in_full(findings))

    def residual_chart(self, findings: Findings) -> Chart | None:
        return self.problem.full.residual_chart(self._in_full(findings))

    def model_charts(self, findings: Findings) -> Iterable[Chart]:
        return self.problem.full.model_charts(self._in_full(findings))

    def appraisal_charts(self, findings: Findings) -> Iterable[Chart]:
        return self.problem.full.appraisal_charts(self._in_full(findings))

    def conclusion(self, ensemble: Ensemble) -> str:
        return self.problem.full.conclusion(self.problem.expanded(ensemble))

    def describe_best(self, model: Array) -> tuple[str, list[str]]:
        return self.problem.full.describe_best(self.problem.expand(model))

    def assumptions(self) -> list[str]:
        terms = self.problem.terms
        share = self.problem.basis.explained[terms - 1]
        only = "only" if terms < self.problem.basis.terms else "all"
        kept = f"{only} {terms} patterns vary"
        if share < 0.995:
            kept += f", with {share:.0%} of the variance"
        return [*self.problem.full.assumptions(), kept]

    def cautions(self, ensemble: Ensemble) -> list[str]:
        return self.problem.full.cautions(self.problem.expanded(ensemble))

    def tables(self, ensemble: Ensemble) -> Tables:
        return self.problem.full.tables(self.problem.expanded(ensemble))

    def _in_full(self, findings: Findings) -> Findings:
        expanded: dict[str, Any] = {
            name: in_cells(self.problem, ensemble, self.models_in_a_view)
            for name in ("swarm", "calibrated", "forming")
            if (ensemble := getattr(findings, name))
        }
        best = None if findings.best is None else self.problem.expand(findings.best)
        chosen = picked_in_cells(self.problem, findings, self.models_in_a_view)
        return replace(findings, best=best, picked=chosen, **expanded)


def presenter(problem: Problem) -> Presenter:
    return _presenter_type(type(problem).__mro__)(problem)


@cache
def _presenter_type(bases: tuple[type, ...]) -> type[Presenter]:
    """That of the nearest class that has one. Those of `models.x` live in `present.x`."""
    for base in bases:
        if base.__module__.startswith("psolab.models."):
            name = f"{__package__}.{base.__module__.split('.')[2]}"
            if importlib.util.find_spec(name):
                importlib.import_module(name)
        if base in Presenter.by_problem:
            return Presenter.by_problem[base]
    return Presenter
