"""The address of a tab and its settings, as in "#tab=VES&question=salt+water"."""

from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import parse_qsl, urlencode

import anywidget
import traitlets

from psolab.panels.kit.events import Guard
from psolab.panels.tabs.assets import script

_MOST_SETTINGS = 200


class Link(anywidget.AnyWidget):
    """The button "Copy link". `address` is what follows the "#", and `refresh` renews it.

    `go` is called with the tab and the settings of each address that the user opens.
    """

    _esm = script("link.js")
    address = traitlets.Unicode().tag(sync=True)

    def __init__(
        self,
        go: Callable[[str, dict[str, str]], object],
        refresh: Callable[[], object],
        guard: Guard,
    ) -> None:
        super().__init__()
        self._go, self._refresh = go, refresh
        self.on_msg(guard(self._hear))

    def show(self, tab: str, settings: Mapping[str, str]) -> None:
        # Mail and chat programs take a full stop at the end for that of the sentence.
        address = urlencode({"tab": tab, **settings}, safe=",:;")
        self.address = address[:-1] + "%2E" if address.endswith(".") else address

    def open_address(self, address: str) -> None:
        try:
            settings = dict(parse_qsl(address, True, max_num_fields=_MOST_SETTINGS))
        except ValueError:
            raise ValueError(
                "This link is too long to be one of psolab's; ask for it again."
            ) from None
        if "tab" not in settings:
            raise ValueError(
                "This link names no tab; it should go on with “#tab=”. Copy all of it."
            )
        self._go(settings.pop("tab"), settings)

    def _hear(self, _: object, message: dict[str, Any], __: object) -> None:
        if "open" in message:
            self.open_address(str(message["open"]))
        else:
            self._refresh()
            self.send({**message, "address": self.address})
