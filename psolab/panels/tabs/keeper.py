"""Hands each tab's work to the browser to keep, so that none of it lies on the server."""

import asyncio
import json
import uuid
from collections.abc import Callable
from typing import Any

import traitlets

from psolab.panels.kit.events import Guard, running_loop
from psolab.panels.kit.transfer import PIECES, Upload
from psolab.panels.tabs.assets import script, text_of
from psolab.panels.tabs.notice import Notice
from psolab.panels.tabs.work import ABOUT, FORMAT, File, Work

_PERIOD_SECONDS = 0.6
_LARGEST = 300_000_000  # bytes of a tab's work; more would stall the page


class Keeper(Upload):
    """`work_in` turns to the tab of a title, and returns its work. `records` are this page's."""

    _esm = PIECES + text_of("store.js") + script("keeper.js")
    records: Any = traitlets.Dict().tag(sync=True)

    def __init__(self, work_in: Callable[[str], Work], notice: Notice, guard: Guard) -> None:
        super().__init__("", "", self._restore, guard, limit=_LARGEST, status=notice.show_progress)
        self.works: dict[str, Work] = {}
        self._work_in, self._notice = work_in, notice
        self._sent: dict[str, dict[str, object]] = {}
        self._replaced: dict[str, str] = {}
        self._restoring = ""
        self._due: set[str] = set()
        self._task: asyncio.Task[None] | None = None

    def look_soon(self, title: str) -> None:
        loop = running_loop()
        if title in self.works and loop:
            self._due.add(title)
            if self._task is None or self._task.done():
                self._task = loop.create_task(self._keep_up())

    async def _keep_up(self) -> None:
        """A run is kept a whole period after it has come to rest, so after its answer is drawn."""
        while self._due:
            resting = {title for title in self._due if not self.works[title].is_busy}
            await asyncio.sleep(_PERIOD_SECONDS)
            for title in list(self._due):
                at_rest = title in resting and not self.works[title].is_busy
                if at_rest:
                    self._due.discard(title)
                try:
                    await self._keep(title, self.works[title].files(with_new_runs=at_rest))
                except Exception as error:
                    self._due.discard(title)
                    self._notice.say(
                        f"The work in {title} could not be kept ({error}); press Save."
                    )

    async def _keep(self, title: str, files: dict[str, File]) -> None:
        marks, sent = {name: mark for name, (mark, _) in files.items()}, self._sent.get(title, {})
        if marks == sent:
            return
        self._sent[title] = marks
        record = self.records.get(title) or self._new_record(title)
        new = [name for name in files if name not in sent or marks[name] != sent[name]]
        contents = await asyncio.to_thread(lambda: {name: files[name][1]() for name in new})
        names = list(files)
        while sum(map(len, contents.values())) > _LARGEST:
            largest = max(contents, key=lambda name: len(contents[name]))
            del contents[largest]
            names.remove(largest)
            self._notice.say(f"The results in {title} are too large to be kept here; press Save.")
        message = {"id": record, "names": names, "new": list(contents)}
        self.send({**message, "replaces": self._replaced.pop(title, "")}, list(contents.values()))

    def _new_record(self, title: str) -> str:
        self.records = {**self.records, title: uuid.uuid4().hex}
        return self.records[title]

    def _receive(self, _: object, message: dict[str, Any], buffers: list[memoryview]) -> None:
        if "restore" in message:
            self._restoring = str(message["restore"])
        elif "fault" in message:
            self._notice.say(str(message["fault"]))
        elif "hello" in message:  # a page that JupyterLab has reloaded knows nothing
            self._sent = {}
            for title in self.works:
                self.look_soon(title)
        else:
            if "refused" in message:  # the browser has lost one of the files
                self.send({"restored": False})
            super()._receive(_, message, buffers)

    def _restore(self, files: dict[str, bytes]) -> None:
        try:
            about = json.loads(files[ABOUT])
            if about["format"] != FORMAT:
                raise ValueError("Another version of psolab kept it.")
            title = about["tab"]
            refused = self._work_in(title).restore(about, files)
        except Exception as error:
            self.send({"restored": False})
            is_worded = isinstance(error, ValueError) and type(error) is not json.JSONDecodeError
            cause = str(error) if is_worded else "It is damaged."
            raise ValueError(f"That work cannot be restored. {cause}") from error
        # What the tab held until now stays in its own record, and is offered in its turn.
        self._new_record(title)
        self.send({"restored": True})
        self._sent.pop(title, None)
        self._replaced[title] = self._restoring
        self._notice.say(" ".join(["Not all of it was restored.", *refused]) if refused else "")
        self.look_soon(title)
