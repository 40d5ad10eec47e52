"""How the mathematics reaches words, figures and files without knowing them.

`run.plot()` and `run.save()` are asked of a run and done by the layers above it. The package's
root says where each service lives, and it is loaded when first used.
"""

import pkgutil
from functools import cache
from typing import Any

HOMES: dict[str, str] = {}


@cache
def outlet(name: str) -> Any:
    return pkgutil.resolve_name(HOMES[name])


class Shown:
    """Prints as a heading and a table, as text and in a notebook."""

    def __str__(self) -> str:
        return str(outlet("text")(self))

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        return {"text/plain": str(self)}

    def _repr_html_(self) -> str:
        return str(outlet("html")(self))


class _OfPresenter:
    """See the method of the same name in `psolab.present.presenter.Presenter`."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, problem: Any, owner: type) -> Any:
        return self if problem is None else getattr(outlet("presenter")(problem), self._name)


class Presented(Shown):
    """A problem's presenter answers these, unless a user's subclass has its own."""

    data_table, tables = _OfPresenter(), _OfPresenter()
    data_charts, model_charts, appraisal_charts = _OfPresenter(), _OfPresenter(), _OfPresenter()
    layering_charts, model_table, headline = _OfPresenter(), _OfPresenter(), _OfPresenter()
    conclusion, describe_best, residual_chart = _OfPresenter(), _OfPresenter(), _OfPresenter()
    assumptions, cautions, sample_in_words = _OfPresenter(), _OfPresenter(), _OfPresenter()
