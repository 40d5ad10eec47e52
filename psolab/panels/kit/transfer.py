"""Buttons that carry files between the browser and the kernel."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import anywidget
import traitlets

from psolab.files.tables.source import MAX_BYTES
from psolab.panels.kit.events import Guard

LARGEST_RUN = 1_200_000_000
PIECES = Path(__file__).with_name("pieces.js").read_text(encoding="utf-8")


class _FileButton(anywidget.AnyWidget):
    _esm = PIECES + Path(__file__).with_name("transfer.js").read_text(encoding="utf-8")
    description = traitlets.Unicode().tag(sync=True)
    hint = traitlets.Unicode().tag(sync=True)
    limit = traitlets.Int(0).tag(sync=True)
    multiple = traitlets.Bool(False).tag(sync=True)


class Upload(_FileButton):
    """Calls `on_files({name: content})` with what the user chose.

    `status` is told (share, words) as the pieces arrive, and None after the last.
    """

    def __init__(
        self,
        description: str,
        hint: str,
        on_files: Callable[[dict[str, bytes]], object],
        guard: Guard,
        *,
        limit: int = MAX_BYTES,
        multiple: bool = False,
        status: Callable[[tuple[float, str] | None], object] = lambda _: None,
    ) -> None:
        super().__init__(description=description, hint=hint, limit=limit, multiple=multiple)
        self.on_files, self._status = on_files, status
        self._pieces: dict[str, list[bytes]] = {}
        self._refused: dict[str, Any] | None = None
        self.on_msg(guard(self._receive))

    def _receive(self, _: object, message: dict[str, Any], buffers: list[memoryview]) -> None:
        if message.get("refused"):
            self._refused = message
        elif "start" in message:
            earlier = self._pieces.get(message["name"], []) if message["start"] else []
            self._pieces[message["name"]] = [*earlier, *map(bytes, buffers)]
            self._status(
                (message["start"] / max(message["size"], 1), f"Receiving {message['name']}")
            )
        else:
            self._status(None)
            pieces, self._pieces = self._pieces, {}
            refused, self._refused = self._refused, None
            if refused and refused["size"] > (limit := refused.get("limit", self.limit)):
                raise too_large(refused["name"], refused["size"], limit)
            if refused:
                raise ValueError(f"{refused['name']} could not be read; choose it again.")
            if pieces:
                self.on_files({name: b"".join(parts) for name, parts in pieces.items()})


class Download(_FileButton):
    """Saves the (name, content) that `make` returns, at the moment of the click."""

    def __init__(
        self, description: str, hint: str, make: Callable[[], tuple[str, bytes]], guard: Guard
    ) -> None:
        super().__init__(description=description, hint=hint)
        self._make = make
        self.on_msg(guard(self._deliver))

    def _deliver(self, _: object, message: dict[str, Any], __: object) -> None:
        name, content = self._make()
        self.send({"view": message["view"], "name": name}, [content])


def too_large(name: str, size: int, limit: int) -> ValueError:
    return ValueError(
        f"{name} is {size / 1e6:.0f} MB, larger than the limit of {limit / 1e6:.0f} MB; "
        "choose a smaller file."
    )
