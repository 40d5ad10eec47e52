"""The settings of any panel as names and texts, for an address or for keeping."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from contextlib import suppress

import ipywidgets as w

from psolab.files.tables.source import shorten
from psolab.panels.kit.frame import Pages, Panel
from psolab.panels.tabs import entries
from psolab.panels.tabs.entries import Entry
from psolab.panels.tabs.parts import parts_of

PAGE = "page"
_OF_THE_MOMENT = ("rewind", "go-to")  # these steer, but set nothing
_PAGE_OF_A_RUN = "Python"
_ROUNDS = 3  # one control can move another, or make it possible


class PanelState:
    """`changed` is called whenever the settings may have changed."""

    def __init__(self, panel: Panel, changed: Callable[[], object]) -> None:
        self._panel, self._changed = panel, changed
        self._entries: dict[str, Entry] = {}
        self._controls: dict[str, w.Widget] = {}
        self._defaults: dict[str, str] = {}
        self._first_choices: dict[str, list[str]] = {}
        self._of_the_search: set[str] = set()
        self._known: set[object] = set()
        self._pages: Pages | None = None
        panel.after_handler = changed
        self._discover()
        self._at_first = set(self._entries)

    def settings(self) -> dict[str, str]:
        """Those that are not as the panel opened."""
        texts = {name: entry.text() for name, entry in self._present().items()}
        if texts.get(PAGE) == _PAGE_OF_A_RUN:
            del texts[PAGE]
        return {name: text for name, text in texts.items() if text != self._defaults[name]}

    def apart_from_data(self) -> dict[str, str]:
        """Less those that may quote the user's file: typed text, and whatever it added."""

        def is_general(name: str, text: str) -> bool:
            typed = isinstance(self._controls.get(name), w.Text)
            is_usual = name in self._at_first and text in self._first_choices.get(name, [text])
            return is_usual and not typed

        return {name: text for name, text in self.settings().items() if is_general(name, text)}

    def apply(self, settings: Mapping[str, str], reset: bool = True) -> list[str]:
        """Set these, and with `reset` all others as they opened. Returns what was refused."""
        refused: dict[str, str] = {}
        for _ in range(_ROUNDS):
            before = self.settings()
            refused = self._set_all(settings, reset)
            if self.settings() == before:
                break
        for page in entries.labels_of(self._pages.switch) if self._pages else ():
            if settings.keys() <= self._entries.keys():
                break
            with suppress(ValueError):  # a page makes its controls when it is first shown
                self._entries[PAGE].take(page)
            refused = self._set_all(settings, reset)
        self._changed()
        unknown = [name for name in settings if name not in self._entries]
        return [*refused.values(), *(f"There is no setting {shorten(name)}." for name in unknown)]

    def _set_all(self, settings: Mapping[str, str], reset: bool) -> dict[str, str]:
        refused = {}
        for name in sorted(self._present(), key=self._turn):
            entry = self._entries[name]
            text = settings.get(name, self._defaults[name] if reset else None)
            if text is None or text == entry.text() or self._is_idle(name):
                continue
            try:
                entry.take(text)
            except Exception as error:
                if name in settings:
                    cause = str(error).rstrip(".")
                    refused[name] = f"{entry.label} cannot be {shorten(text)}: {cause}."
        return refused

    def _turn(self, name: str) -> tuple[bool, ...]:
        """A menu often sets the numbers, the search follows the problem, and some turn the page."""
        is_menu = isinstance(self._controls.get(name), entries.MENUS)
        return name == PAGE, name in self._of_the_search, not is_menu

    def _present(self) -> dict[str, Entry]:
        self._discover()
        return {name: entry for name, entry in self._entries.items() if not self._is_idle(name)}

    def _is_idle(self, name: str) -> bool:
        """A hidden control has no say, and to move one could put the example in place of data."""
        control = self._controls.get(name)
        if control is not None and control.layout.display == "none":
            return True
        forms = (entry for key, entry in self._entries.items() if key not in self._controls)
        return control is not None and any(control in form.covers() for form in forms)

    def _discover(self) -> None:
        parts = list(parts_of(self._panel, skip=getattr(self._panel, "intake", None)))
        for part, owner in parts:
            if isinstance(part, entries.CONTROLS) and part not in self._known:
                self._known.add(part)
                self._add_control(part, owner)
            elif isinstance(part, Pages):
                self._pages = self._pages or part
            elif isinstance(part, entries.FORMS) and part not in self._known:
                self._known.add(part)
                own = [control for control, maker in parts if maker is part]
                entry = entries.form_entry(self._panel, part, own)
                self._add(_name(entry.label), entry)

    def _add_control(self, control: w.Widget, owner: object) -> None:
        control.observe(lambda _: self._changed(), "value")
        label = "Page" if isinstance(owner, Pages) else control.description or control.tooltip
        name = _name(label or "")
        if not name or name in _OF_THE_MOMENT or getattr(owner, "is_kept_apart", False):
            return
        if name in self._entries:
            name = _name(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", f"{type(owner).__name__} {label}"))
        while name in self._entries:
            name += "-2"
        self._controls[name] = control
        if type(owner).__name__ == "SettingsForm":
            self._of_the_search.add(name)
        if isinstance(control, entries.MENUS):
            self._first_choices[name] = entries.labels_of(control)
        self._add(name, entries.control_entry(self._panel, control, label))

    def _add(self, name: str, entry: Entry) -> None:
        self._entries[name], self._defaults[name] = entry, entry.text()


def _name(label: str) -> str:
    """A label as it stands in an address: "Inertia ω" is "inertia-omega", and units are dropped."""

    def spelled(character: str) -> str:
        name = unicodedata.name(character, "").replace("LAMDA", "LAMBDA")
        return f" {name.split()[-1]} " if name.startswith("GREEK") else character

    letters = "".join(map(spelled, re.sub(r"\(.*?\)|'", "", label)))
    return "-".join(re.findall(r"[a-z0-9]+", letters.lower()))
