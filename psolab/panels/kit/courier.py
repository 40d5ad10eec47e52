"""Carries all that one handler changes to the browser in one message.

Each message costs the kernel, the server and the page about a millisecond, and changes that arrive
apart are laid out and painted apart.
"""

import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar
from weakref import WeakSet

import anywidget
import ipywidgets as w
import traitlets

from psolab.panels.kit.events import running_loop

Widget = TypeVar("Widget", bound=w.Widget)

_LONGEST_WAIT = 0.1  # seconds, for a handler that goes on drawing and never yields
_SHARED: dict[Callable[[], Any], Any] = {}


def shared(make: Callable[[], Widget]) -> Widget:
    """One widget for the whole kernel, such as a layout that nobody changes."""
    if make not in _SHARED or _SHARED[make].comm is None:
        _SHARED[make] = make()
    widget: Widget = _SHARED[make]
    return widget


def carried(widget: Widget) -> Widget:
    """This widget, whose changes from now on travel with the rest of their frame."""
    widget._send = partial(shared(_Courier).post, widget)
    return widget


class _Courier(anywidget.AnyWidget):
    """Until a browser has said that it listens, each message goes by itself.

    An anywidget that takes over 2 s to load stays deaf for good, so a plain widget takes the post.
    """

    _esm = """export default {
        async initialize({ model }) {
            let delivered = Promise.resolve();
            async function deliver(id, data, buffers) {
                const addressee = await model.widget_manager.get_model(id);
                await addressee._handle_comm_msg({ content: { data }, buffers });
            }
            const letterbox = await model.widget_manager.get_model(model.get("address"));
            letterbox.on("msg:custom", (letters, buffers) => {
                for (const [id, data, from, to] of letters) {
                    const next = () => deliver(id, data, buffers.slice(from, to));
                    delivered = delivered.then(next).catch(console.warn);
                }
            });
            if (model.widget_manager?.kernel) model.send("listening");
        },
    };"""
    address = traitlets.Unicode().tag(sync=True)

    def __init__(self) -> None:
        self._listening, self._since = False, 0.0
        self._letters: list[tuple[str, dict[str, Any], int, int]] = []
        self._buffers: list[Any] = []
        self._served: WeakSet[w.Widget] = WeakSet()
        self._lock = threading.RLock()
        self._letterbox = w.Layout()
        super().__init__(layout=self._letterbox, address=self._letterbox.model_id)
        self.on_msg(self._greet)
        self.model_id  # noqa: B018 (this opens it, even if it was made among deferred widgets)

    def post(self, widget: w.Widget, msg: dict[str, Any], buffers: Any = None) -> None:
        with self._lock:
            if not (self._listening and _is_open(self) and _is_open(widget)) or _is_reply(msg):
                self._flush()
                return w.Widget._send(widget, msg, buffers)
            loop, first, start = running_loop(), not self._letters, len(self._buffers)
            self._buffers += buffers or []
            self._letters.append((widget.model_id, msg, start, len(self._buffers)))
            self._served.add(widget)
            if loop and first:
                self._since = time.monotonic()
                loop.call_soon(self._flush)
            elif not loop or time.monotonic() > self._since + _LONGEST_WAIT:
                self._flush()

    def _flush(self) -> None:
        with self._lock:
            letters, buffers, self._letters, self._buffers = self._letters, self._buffers, [], []
            if letters:
                self._letterbox.send(letters, buffers)

    def _greet(self, *_: object) -> None:
        """A reloaded page has missed what was sent while it was setting itself up."""
        self._listening = True
        for widget in list(self._served):
            widget.send_state()


def _is_open(widget: w.Widget) -> bool:
    return widget.comm is not None and getattr(widget.comm, "kernel", True) is not None


def _is_reply(msg: dict[str, Any]) -> bool:
    """An echo, or a whole state for a loading page, is known by the message that it answers."""
    return msg["method"] == "echo_update" or "_model_name" in msg.get("state", ())
