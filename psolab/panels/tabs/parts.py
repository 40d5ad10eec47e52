"""Finding what a panel is made of, whether or not the browser has been shown it."""

from collections.abc import Iterator
from typing import Any

import ipywidgets as w

from psolab.panels.kit.plot import Plot


def parts_of(panel: w.Widget, skip: object = None) -> Iterator[tuple[Any, Any]]:
    """Each widget and form with its owner, in the order made, less `skip` and what it owns."""
    seen: set[int] = set()
    boxed: list[tuple[Any, Any]] = []

    def visit(thing: Any, owner: Any, wanted: bool) -> Iterator[tuple[Any, Any]]:
        ours = any(kind.__module__.startswith("psolab.panels") for kind in type(thing).__mro__)
        if isinstance(thing, dict | list | tuple):
            for item in thing.values() if isinstance(thing, dict) else thing:
                if not isinstance(item, str | int | float):
                    yield from visit(item, owner, wanted)
        elif id(thing) not in seen and (ours or isinstance(thing, w.DOMWidget)):
            seen.add(id(thing))
            wanted = wanted and thing is not skip
            if wanted:
                yield thing, owner
            if isinstance(thing, Plot):
                return
            if ours:
                held = getattr(thing, "__dict__", {}).items()
                own = [value for name, value in held if not name.startswith("_trait")]
                yield from visit(own, thing, wanted)
            if wanted:
                boxed.extend((child, owner) for child in getattr(thing, "children", ()))

    yield from visit(panel, panel, True)
    for child, owner in boxed:  # last, so that a control is known by the form that made it
        yield from visit(child, owner, True)
