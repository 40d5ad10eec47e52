"""The dashboard: a tab for each panel, built when it is first opened."""

import ipywidgets as w

from psolab import panels
from psolab.panels.kit.controls import Words
from psolab.panels.kit.deferred import deferred
from psolab.panels.kit.frame import Panel, style_sheet
from psolab.panels.kit.lifeline import Lifeline
from psolab.panels.tabs.header import Header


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
        self.add_class("psolab-dashboard")
        titles, waiting = list(self._classes), Words("hint", "Loading…")
        header = Header(titles, titles.index(tab))
        self._tabs = w.Tab([w.VBox([waiting]) for _ in titles], selected_index=header.index)
        self._tabs.add_class("psolab-sheets")
        w.jslink((header, "index"), (self._tabs, "selected_index"))  # a busy kernel is no delay
        self._tabs.observe(self.guard(lambda _: self._open()), "selected_index")
        top = w.HBox([header]).add_class("psolab-header")
        body = w.VBox([top, self._error, self._tabs]).add_class("psolab-tabs")
        self.children = [style_sheet(), style_sheet(__file__), Lifeline(), body]
        self.guard(self._open)()

    def _open(self) -> None:
        index = self._tabs.selected_index
        title = list(self._classes)[index]
        if title not in self.panels:
            kind, sheet = getattr(panels, self._classes[title]), self._tabs.children[index]
            with kind._opening_in(sheet), deferred():
                self.panels[title] = kind()
            sheet.children = [self.panels[title]]
