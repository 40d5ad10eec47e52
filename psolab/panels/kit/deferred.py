"""Widgets that the browser hears of only when it is to show them.

ipywidgets announces each widget as it is made, and then each change to it. A panel has hundreds,
most on pages and in folds that are never opened, and the messages took longer than all else.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import ipywidgets as w


class _Unopened:
    """Stands in for a widget's comm until its id is asked for, as another widget's state does."""

    kernel = None  # without which ipywidgets sends nothing

    def __init__(self, widget: w.Widget) -> None:
        self._widget = widget
        widget._trait_values["comm"] = self  # an assignment would ask for the id
        widget.close = lambda: None  # and so would closing, when it is collected

    @property
    def comm_id(self) -> str:
        widget = self._widget
        widget.comm = None
        del widget.close
        widget.open()
        return str(widget.model_id)


@contextmanager
def deferred() -> Iterator[None]:
    """The widgets made here wait until one that was made outside takes them as its children."""
    earlier, thread = w.Widget._widget_construction_callback, threading.current_thread()

    def hold(widget: w.Widget) -> None:
        if earlier:
            earlier(widget)
        if widget.comm is None and threading.current_thread() is thread:
            _Unopened(widget)

    w.Widget.on_widget_constructed(hold)
    try:
        yield
    finally:
        w.Widget.on_widget_constructed(earlier)
