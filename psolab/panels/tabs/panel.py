"""The dashboard: a tab for each panel, built when it is first opened."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as w

from psolab import panels
from psolab.files.tables.source import shorten
from psolab.panels.kit.controls import Words
from psolab.panels.kit.deferred import deferred
from psolab.panels.kit.events import Latest, running_loop
from psolab.panels.kit.frame import Panel, style_sheet
from psolab.panels.kit.lifeline import Lifeline
from psolab.panels.tabs.drop import Drop
from psolab.panels.tabs.header import Header
from psolab.panels.tabs.keeper import Keeper
from psolab.panels.tabs.link import Link
from psolab.panels.tabs.notice import Notice
from psolab.panels.tabs.state import PanelState
from psolab.panels.tabs.warming import STEP, start_warming
from psolab.panels.tabs.work import Work

_ADDRESS_SECONDS = 0.5


class DashboardPanel(Panel):
    """Every panel in one widget, each built when its tab is first opened.

    Parameters
    ----------
    tab : str
        The title of the tab to open on: "Stability", "Swarm arena", "Banana", "Samplers", "VES",
        "Gravity", "VTI", "MT", "MT 2-D", "Aquifer" or "Reservoir".

    Attributes
    ----------
    panels : dict
        Those opened so far, by the title of their tab.

    Examples
    --------
    >>> import psolab
    >>> list(psolab.panels.DashboardPanel("VES").panels)
    ['VES']
    """

    def __init__(self, tab: str = "Stability") -> None:
        super().__init__("")
        self._classes = {title: name for name, (_, title) in panels._PANELS.items() if title}
        if tab not in self._classes:
            raise ValueError(f"There is no tab {tab!r}; choose one of {', '.join(self._classes)}.")
        self.panels: dict[str, Panel] = {}
        self._states: dict[str, PanelState] = {}
        self._titles = list(self._classes)
        self._show_address_soon = Latest(self._telling(self._show_address), _ADDRESS_SECONDS)
        self._notice = Notice(self._telling)
        self._link = Link(self._go_to, self._show_address, self._telling)
        self._keeper = Keeper(self._work_in, self._notice, self._telling)
        self._drop = Drop(self._turn_to, self._notice, self._telling)
        self._header = Header(self._titles, self._titles.index(tab))
        waiting = Words("hint", "Loading…")
        sheets = [w.VBox([waiting]) for _ in self._titles]
        self._tabs = w.Tab(sheets, titles=self._titles, selected_index=self._header.index)
        self._tabs.add_class("psolab-sheets")  # whose own bar is hidden
        w.jslink((self._header, "index"), (self._tabs, "selected_index"))  # even if we are busy
        self._tabs.observe(self.guard(lambda _: self._open()), "selected_index")

        top = [self._link, self._header, self._drop, self._keeper, self._notice]
        body = [w.HBox(top).add_class("psolab-header"), self._error, self._tabs]
        styles = [style_sheet(), style_sheet(__file__)]
        self.children = [*styles, Lifeline(), w.VBox(body).add_class("psolab-tabs")]
        self.add_class("psolab-dashboard")
        self.guard(self._open)()
        if running_loop():
            start_warming()

    @property
    def _title(self) -> str:
        return self._titles[self._tabs.selected_index]

    def _open(self) -> None:
        title = self._title
        if title not in self.panels:
            sheet = self._tabs.children[self._tabs.selected_index]
            with STEP:
                kind = getattr(panels, self._classes[title])
            with kind._opening_in(sheet), deferred():
                panel = kind()
            sheet.children = [panel]
            self.panels[title] = panel
            self._states[title] = state = PanelState(panel, partial(self._changed, title))
            if hasattr(panel, "last_run"):  # an inversion, whose module may not be loaded yet
                self._keeper.works[title] = Work(title, panel, state)
        if len(self.panels) > 1:
            self._changed(title)

    def _turn_to(self, title: str | None) -> tuple[str, Panel]:
        if title is not None:
            if title not in self._titles:
                tabs = ", ".join(self._titles)
                raise ValueError(f"There is no tab {shorten(title)}; the tabs are {tabs}.")
            self._header.index = self._tabs.selected_index = self._titles.index(title)
        self._open()
        return self._title, self.panels[self._title]

    def _work_in(self, title: str) -> Work:
        return self._keeper.works[self._turn_to(title)[0]]

    def _go_to(self, title: str, settings: dict[str, str]) -> None:
        self._turn_to(title)
        work = self._keeper.works.get(title)
        own_data = work is not None and work.has_own_data
        refused = self._states[title].apply(settings, reset=not own_data)
        if work:
            work.take_as_given()
        more = [f"So with {len(refused) - 3} more."] * (len(refused) > 3)
        said = ["Part of this link could not be followed.", *refused[:3], *more]
        self._notice.say(" ".join(said) if refused else "")

    def _changed(self, title: str) -> None:
        if running_loop():  # otherwise this would come at once, in the midst of the change
            self._show_address_soon()
            self._keeper.look_soon(title)

    def _show_address(self) -> None:
        state, work = self._states.get(self._title), self._keeper.works.get(self._title)
        if state is not None:
            own_data = work is not None and work.has_own_data
            self._link.show(self._title, state.apart_from_data() if own_data else state.settings())

    def _telling(self, handler: Callable[..., Any]) -> Callable[..., None]:
        """As `guard`, but what goes wrong is said under the header, where it can be closed."""

        def told(*arguments: Any) -> None:
            try:
                handler(*arguments)
            except Exception as error:
                expected = isinstance(error, ValueError | OSError)
                self._notice.say(str(error) if expected else f"{type(error).__name__}: {error}")

        return told
