"""Which tab and which of its buttons a dropped file is for."""

import io
import re
from contextlib import suppress
from typing import NamedTuple

from psolab.files.readers import gslib
from psolab.files.recognition import can_read, kinds_of
from psolab.files.runs.archive import RunFileError, read_archive
from psolab.files.tables.signatures import TABS
from psolab.files.tables.source import MAX_BYTES, ZIP, ReadError, Source
from psolab.panels.kit.transfer import too_large


class Button(NamedTuple):
    tab: str
    name: str


DATA, RUN = "Upload data", "Open"
STATIONS, GRIDS = Button(TABS["mt-profile"], "Upload stations"), Button("Aquifer", "Upload GSLIB")
# By the start of the builder's name.
_TABS_OF_RUNS = {"mt.profile": TABS["mt-profile"], **TABS}
_TABS_OF_RUNS |= {"groundwater": "Aquifer", "reservoir": "Reservoir"}
_GSLIB_HEAD = re.compile(r".*\n(?:grid\s*\n(?:[-+\d.eE \t]+\n){3})?\s*\d+\b.*\n\s*[^\W\d]")


def is_station(name: str, content: bytes) -> bool:
    from psolab.files.readers.mt.formats import ending_of

    return len(content) <= MAX_BYTES and bool(ending_of(Source(name, content)))


def buttons_for(name: str, content: bytes, at_hand: list[Button]) -> list[Button]:
    """Those that the file may be for. It is a ValueError if no tab could take it.

    `at_hand` are the buttons for side files in the tab on show. A list of boreholes or of places
    has the headers of gravity stations, and only lacks their readings.
    """
    if content.startswith(ZIP) and (b"psolab_format.npy" in content or name.endswith(".npz")):
        return [Button(_tab_of_run(name, content), RUN)]
    if len(content) > MAX_BYTES:
        raise too_large(name, len(content), MAX_BYTES)
    source = Source(name, content)
    if not content.strip():
        raise ReadError.at(name, None, "the file is empty", "choose one with readings")
    if _holds_grids(source):
        return [GRIDS]
    kinds = kinds_of(source)
    is_doubtful = not kinds or (at_hand and not any(can_read(source, kind) for kind in kinds))
    buttons = [Button(TABS[kind], DATA) for kind in kinds or TABS]
    return [*buttons, *at_hand] if is_doubtful else buttons


def _holds_grids(source: Source) -> bool:
    if source.name.lower().endswith((".gslib", ".sgems")):
        return True
    with suppress(ValueError):
        return bool(_GSLIB_HEAD.match(source.text()[:5000]) and gslib.read(source))
    return False


def _tab_of_run(name: str, content: bytes) -> str:
    version, tree = read_archive(io.BytesIO(content), name)
    builder = tree.get("builder")
    if version == 1:  # which names it in another way
        from psolab.files.runs.format import load

        file = io.BytesIO(content)
        file.name = name
        setup = getattr(getattr(load(file), "problem", None), "setup", None)
        builder = setup and setup.builder
    for start, tab in _TABS_OF_RUNS.items():
        if str(builder).startswith(start):
            return tab
    raise RunFileError(
        f"{name} is a run that no tab here can show, such as one of a function of your own; open "
        "it in a notebook with psolab.load."
    )
