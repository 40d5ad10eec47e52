"""A line under the header, for what concerns no one tab."""

from collections.abc import Callable, Mapping

import ipywidgets as w

from psolab.panels.kit import controls as c
from psolab.panels.kit.events import Guard


class Notice(w.HBox):
    """Words, and perhaps buttons to choose from. It takes no room while it has none."""

    def __init__(self, guard: Guard) -> None:
        super().__init__(layout={"display": "none"}, _dom_classes=["psolab-strip", "psolab-news"])
        self._guard = guard
        self._shown: list[w.Widget] = []
        self.text = ""
        self.choices: dict[str, Callable[[], object]] = {}

    def say(self, text: str, choices: Mapping[str, Callable[[], object]] | None = None) -> None:
        if not (text or self.text):
            return
        self.text, self.choices = text, dict(choices or {})
        actions = {**self.choices, "Cancel" if choices else "Close": lambda: self.say("")}
        buttons = [c.button(name, name, self._guard(action)) for name, action in actions.items()]
        earlier, self._shown = self._shown, [c.Words("told", text), *buttons]
        self.children = self._shown
        c.set_visible(self, bool(text))
        for widget in earlier:
            widget.close()

    def show_progress(self, progress: tuple[float, str] | None) -> None:
        """As the `status` of an Upload. A small file arrives too soon to be worth a word."""
        if progress is None or progress[0]:
            self.say(f"{progress[1]}: {progress[0]:.0%}" if progress else "")
