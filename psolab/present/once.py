"""Work that a redraw need not repeat, because the models that it rests on have not changed."""

import weakref
from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from psolab.inverse.ensemble import Ensemble
from psolab.inverse.problem import Problem

_Function = TypeVar("_Function", bound=Callable[..., Any])

_ROWS_COMPARED = 16


def once(function: _Function, most: int = 8) -> _Function:
    """Keep the last `most` results, which callers must not change.

    A run makes its ensembles anew whenever it is asked, so they are known by their content.
    """
    kept: dict[Hashable, Any] = {}

    @wraps(function)
    def remembering(*arguments: Any) -> Any:
        key = tuple(map(_key, arguments))
        result = kept.pop(key, kept)
        if result is kept:
            result = function(*arguments)
        kept[key] = result
        for oldest in list(kept)[:-most]:
            kept.pop(oldest, None)
        return result

    return cast(_Function, remembering)


def _key(argument: Any) -> Hashable:
    if isinstance(argument, Problem):
        return _Same(argument)
    if isinstance(argument, np.ndarray):
        return argument.shape, hash(argument.tobytes())
    if isinstance(argument, Ensemble):
        some = argument.models[:: len(argument) // _ROWS_COMPARED + 1]
        return argument.label, *map(_key, (some, argument.misfits, argument.weights))
    return argument


class _Same:
    """Equal while both stand for one living object, whatever its class makes of equality."""

    def __init__(self, thing: object) -> None:
        self._thing, self._place = weakref.ref(thing), id(thing)

    def __hash__(self) -> int:
        return self._place

    def __eq__(self, other: object) -> bool:
        thing = self._thing()
        return isinstance(other, _Same) and thing is not None and thing is other._thing()
