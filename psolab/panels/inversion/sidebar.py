"""The controls of an inversion, in the order of the work."""

from collections.abc import Mapping, Sequence

import ipywidgets as w

from psolab.panels.kit.controls import Words


def in_steps(steps: Mapping[str, Sequence[w.Widget]]) -> list[w.Widget]:
    """Each step under its heading, with its folds last. One without controls is left out."""
    side = []
    for title, controls in steps.items():
        if controls:
            side += [Words("step", title), *sorted(controls, key=_is_fold)]
    return side


def _is_fold(widget: w.Widget) -> bool:
    return isinstance(widget, w.Accordion)
