"""Files dropped anywhere on the dashboard, each handed to the upload button that it is for."""

from collections.abc import Callable
from functools import partial
from typing import Any

import traitlets

from psolab.panels.kit.events import Guard
from psolab.panels.kit.frame import Panel
from psolab.panels.kit.transfer import LARGEST_RUN, PIECES, Upload, too_large
from psolab.panels.tabs.assets import script
from psolab.panels.tabs.destinations import DATA, RUN, STATIONS, Button, buttons_for, is_station
from psolab.panels.tabs.notice import Notice
from psolab.panels.tabs.parts import parts_of

Files = dict[str, bytes]
_MOST_TO_CHOOSE_FROM = 12


class Drop(Upload):
    """`show` turns to the tab of a title, or stays for None, and returns its title and panel."""

    _esm = PIECES + script("drop.js")
    run_limit = traitlets.Int(LARGEST_RUN).tag(sync=True)

    def __init__(
        self, show: Callable[[str | None], tuple[str, Panel]], notice: Notice, guard: Guard
    ) -> None:
        super().__init__("", "", self._sort, guard, status=notice.show_progress)
        self._show, self._notice = show, notice

    def _receive(self, _: object, message: dict[str, Any], buffers: list[memoryview]) -> None:
        if "count" in message:
            count, most = message["count"], message["most"]
            raise ValueError(f"That folder holds {count} files; drop from 1 to {most}.")
        super()._receive(_, message, buffers)

    def _sort(self, files: Files) -> None:
        stations = {name: data for name, data in files.items() if is_station(name, data)}
        groups: dict[tuple[Button, ...], Files] = {}
        if len(stations) > 1:
            groups[STATIONS,] = stations
            files = {name: data for name, data in files.items() if name not in stations}
        faults, (here, panel) = [], self._show(None)
        main = (DATA, RUN, STATIONS.name)
        at_hand = [Button(here, name) for name in _uploads(panel) if name not in main]
        for name, content in files.items():
            try:
                buttons = buttons_for(name, content, at_hand)
            except ValueError as error:
                faults.append(str(error))
                continue
            if {each.tab for each in buttons} == {"MT", "MT 2-D"}:  # a file of several stations
                buttons = [each for each in buttons if each.tab == here] or buttons
            groups.setdefault(tuple(buttons), {})[name] = content
        self._go_through(list(groups.items()), _few(faults))

    def _go_through(self, groups: list[tuple[tuple[Button, ...], Files]], said: list[str]) -> None:
        """Open what is certain, and ask about the rest, one question at a time."""
        opened = []
        groups = sorted(groups, key=lambda group: (len(group[0]) != 1, len(group[1]) > 1))
        for index, (buttons, files) in enumerate(groups):
            if len(buttons) == 1 and (len(files) == 1 or self._upload(buttons[0]).multiple):
                self._hand_over(buttons[0], files)
                what = next(iter(files)) if len(files) == 1 else f"{len(files)} files"
                opened.append(f"{what} went to {buttons[0].tab}.")
                continue
            question, answers = self._question(buttons, files)
            choices = {
                words: partial(self._go_through, [((button,), chosen), *groups[index + 1 :]], [])
                for words, (button, chosen) in answers.items()
            }
            return self._notice.say(" ".join([*opened, *said, question]), choices)
        self._notice.say(" ".join([*opened, *said]) if len(opened) > 1 or said else "")

    def _question(
        self, likely: tuple[Button, ...], files: Files
    ) -> tuple[str, dict[str, tuple[Button, Files]]]:
        if len(likely) == 1:
            names = list(files)[:_MOST_TO_CHOOSE_FROM]
            answers = {name: (likely[0], {name: files[name]}) for name in names}
            return f"{likely[0].tab} takes one file at a time. Which shall it open?", answers
        answers = {
            each.tab if each.name == DATA else f"{each.tab}: {each.name}": (each, files)
            for each in likely
        }
        what = ", ".join(_few(list(files))).rstrip(".")
        return f"The right place for {what} cannot be told. Open it in:", answers

    def _upload(self, button: Button) -> Upload:
        return _uploads(self._show(button.tab)[1])[button.name]

    def _hand_over(self, button: Button, files: Files) -> None:
        """What the tab refuses, it says itself, beside the controls that can mend it."""
        upload = self._upload(button)
        for name, content in files.items():
            if len(content) > upload.limit:
                raise too_large(name, len(content), upload.limit)
        self._show(None)[1].guard(upload.on_files)(files)


def _uploads(panel: Panel) -> dict[str, Upload]:
    return {part.description: part for part, _ in parts_of(panel) if isinstance(part, Upload)}


def _few(texts: list[str]) -> list[str]:
    return texts if len(texts) <= 3 else [*texts[:2], f"and {len(texts) - 2} more."]
