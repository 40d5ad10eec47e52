"""Controls in the house style. Each has a plain name with its symbol and unit, and a tooltip."""

import math
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from html import escape
from typing import Any

import ipywidgets as w
import numpy as np

from psolab.numerals import typed_numbers

MOST_IN_A_MENU = 400
_ECHO_SECONDS = 8.0


class _EchoProof(w.Widget):
    """A browser answers each value that it is sent by sending it back, snapped to the step.

    Such an echo may come late, and would pass for a move of the user's.
    """

    def __init__(self, *arguments: Any, **traits: Any) -> None:
        self._sent: deque[tuple[float, float]] = deque(maxlen=200)
        super().__init__(*arguments, **traits)

    def send_state(self, key: Any = None) -> None:
        self._expect_echo()
        super().send_state(key)

    def open(self) -> None:
        self._expect_echo()
        super().open()

    def set_state(self, state: dict[str, Any]) -> None:
        if state.get("value") is not None and self._is_echo(state["value"]):
            state = {name: value for name, value in state.items() if name != "value"}
        super().set_state(state)

    def _expect_echo(self) -> None:
        # A value between the steps is sure to come back, however long the kernel is kept busy.
        lowest = 10**self.min if isinstance(self, w.FloatLogSlider) else self.min
        steps = self._steps_between(self.value, lowest)
        is_on_a_step = abs(steps - round(steps)) < 1e-6
        self._sent.append((time.monotonic() if is_on_a_step else math.inf, self.value))

    def _is_echo(self, heard: float) -> bool:
        """Echoes come in order, so whatever was sent before this one will have none."""
        while self._sent:
            when, value = self._sent.popleft()
            if (
                when > time.monotonic() - _ECHO_SECONDS
                and self._steps_between(heard, value) < 0.501
            ):
                self._sent.appendleft((when, value))  # each view of the slider sends its own
                return True
        return self._steps_between(heard, self.value) < 0.501

    def _steps_between(self, first: float, second: float) -> float:
        apart = np.log10(first / second) if isinstance(self, w.FloatLogSlider) else first - second
        return float(abs(apart) / self.step)


class _Slider(_EchoProof, w.FloatSlider):
    pass


class _LogSlider(_EchoProof, w.FloatLogSlider):
    pass


def slider(
    name: str,
    tip: str,
    value: float,
    low: float,
    high: float,
    step: float = 0.01,
    *,
    log: bool = False,
) -> w.Widget:
    """Its readout can be typed into. With `log`, `step` is in decades."""
    if log:
        ends = {"min": np.log10(low), "max": np.log10(high)}
        control = _LogSlider(value, step=step, readout_format=".3r", **ends)
    elif all(isinstance(number, int) for number in (value, low, high, step)):
        control = w.IntSlider(value, min=low, max=high, step=step)
    else:
        control = _Slider(value, min=low, max=high, step=step, readout_format=_decimals(step))
    return named(control, name, tip)


def number(
    name: str,
    tip: str,
    value: float,
    low: float = -1e12,
    high: float = 1e12,
    step: float | None = None,
) -> w.Widget:
    """A typed number, which is whole if `value` is."""
    if isinstance(value, int):
        whole = w.BoundedIntText(value, min=int(low), max=int(high), step=int(step or 1))
        return named(whole, name, tip)
    return named(w.BoundedFloatText(value, min=low, max=high, step=step), name, tip)


def text(name: str, tip: str, value: str = "", placeholder: str = "") -> w.Text:
    return named(w.Text(value, placeholder=placeholder, continuous_update=False), name, tip)


def range_control(name: str, tip: str) -> w.Text:
    return text(name, f"{tip}: two numbers, or nothing to follow the data", placeholder="low, high")


def numbers_in(control: w.Text, text: str | None = None) -> list[float]:
    """The numbers typed into a box, or into this part of it."""
    try:
        return typed_numbers(control.value if text is None else text)
    except ValueError as error:
        raise ValueError(f"{control.description}: {error}.") from None


def number_in(control: w.Text) -> float | None:
    numbers = numbers_in(control)
    if len(numbers) > 1 or not all(map(math.isfinite, numbers)):
        raise ValueError(f"{control.description} takes one number; or leave it empty.")
    return numbers[0] if numbers else None


def show_range(control: w.Text, pair: Any) -> None:
    control.value = "" if pair is None else ", ".join(f"{value:.12g}" for value in pair)


def choice(
    name: str, tip: str, options: Sequence[Any] | Mapping[str, Any], value: Any = None
) -> w.Dropdown:
    """`options` are values, or a mapping from what is shown to the value."""
    control = w.Dropdown(options=list(options.items()) if isinstance(options, Mapping) else options)
    if value is not None:
        control.value = value
    return named(control, name, tip)


def switch(name: str, tip: str, value: bool = False) -> w.Checkbox:
    return named(w.Checkbox(value, indent=False), name, tip)


def button(name: str, tip: str, action: Callable[[], object]) -> w.Button:
    """`action` should be guarded: see `Panel.guard`."""
    control = w.Button(description=name, tooltip=tip).add_class("psolab-button")
    control.on_click(lambda _: action())
    return control


def row(*children: w.Widget) -> w.HBox:
    return w.HBox(children).add_class("psolab-row")


def grid(children: Sequence[w.Widget], columns: int | str = 2) -> w.GridBox:
    """`columns` is a number of equal ones, or their widths in CSS."""
    widths = columns if isinstance(columns, str) else f"repeat({columns}, minmax(0, 1fr))"
    return w.GridBox(children, layout={"grid_template_columns": widths}).add_class("psolab-grid")


def filling(*children: w.Widget) -> w.VBox:
    """A column that takes the height left in a fitted panel, and shares it among its plots."""
    return w.VBox(children, _dom_classes=["psolab-fill"])


def fold(title: str, children: Sequence[w.Widget]) -> w.Accordion:
    """A section that is closed until it is asked for."""
    contents = _Folded(children)
    section = w.Accordion([contents], titles=(title,))
    section.observe(lambda _: contents.unfold(), "selected_index")
    return section


class _Folded(w.VBox):
    """The browser takes it for empty until it is first unfolded."""

    _unfolded = False

    def unfold(self) -> None:
        if not self._unfolded:
            self._unfolded = True
            self.send_state("children")

    def get_state(self, key: Any = None, drop_defaults: bool = False) -> dict[str, Any]:
        keys = [key] if isinstance(key, str) else self.keys if key is None else key
        sent = [name for name in keys if self._unfolded or name != "children"]
        return dict(super().get_state(sent, drop_defaults))


def set_visible(widget: w.Widget, visible: bool) -> None:
    widget.layout.display = None if visible else "none"


def set_class(widget: w.DOMWidget, name: str, wanted: bool) -> None:
    (widget.add_class if wanted else widget.remove_class)(name)


class Words(w.HTML):
    """Plain text, a paragraph for each sentence given, and out of the way while it is empty.

    `style` is "note", "hint", "verdict", "heading", "step", "caution" or "error".
    """

    def __init__(self, style: str = "note", *sentences: str) -> None:
        super().__init__()
        self.add_class(f"psolab-{style}")
        self.say(*sentences)

    def say(self, *sentences: str) -> None:
        self.value = "".join(f"<p>{escape(sentence)}</p>" for sentence in sentences if sentence)
        set_visible(self, bool(self.value))


def named(control: w.Widget, name: str, tip: str) -> w.Widget:
    control.description, control.tooltip = name, tip
    return control.add_class("psolab-control")


def _decimals(step: float) -> str:
    return f".{len(f'{step:.8f}'.rstrip('0').split('.')[1])}f"
