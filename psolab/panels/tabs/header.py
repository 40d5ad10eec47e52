"""The name, the tabs in their groups, the help and the theme switch."""

import anywidget
import traitlets

from psolab import charts
from psolab.panels.tabs.assets import script, text_of

# Each group's name and subtitle, and its tabs' titles with a subtitle and a fuller account.
_GROUPS = {
    ("Learn", "how a swarm searches, and why many models fit"): {
        "Stability": ("settle or explode", "Why a swarm settles or explodes. Begin a lecture here"),
        "Swarm arena": ("steer a swarm", "Steer a live swarm over a landscape"),
        "Banana": ("many models fit", "Why many models fit the same data"),
        "Samplers": ("honest ranges", "Which methods count those models rightly"),
    },
    ("Invert", "your own field file, or an example"): {
        "VES": ("resistivity", "Layers, salt water or bedrock from resistivity soundings"),
        "Gravity": ("basin depth", "The depth of a basin from gravity stations"),
        "VTI": ("reflection times", "Anisotropic layers from seismic reflection times"),
        "MT": ("deep sounding", "Layers from one magnetotelluric station"),
        "MT 2-D": ("deep section", "A section from a line of magnetotelluric stations"),
        "Aquifer": ("water levels", "An aquifer's transmissivity from the heads in its wells"),
        "Reservoir": ("oil production", "Sand and shale from a water-flood and crosswell images"),
    },
}


class Header(anywidget.AnyWidget):
    """`index` counts the tabs through both groups."""

    _esm = script("header.js")
    index = traitlets.Int().tag(sync=True)
    groups: "traitlets.List[object]" = traitlets.List().tag(sync=True)
    help = traitlets.Unicode().tag(sync=True)

    def __init__(self, titles: list[str], index: int) -> None:
        groups = [
            [*group, [[titles.index(title), title, *words] for title, words in tabs.items()]]
            for group, tabs in _GROUPS.items()
        ]
        text = text_of("help.html").format_map(vars(charts))
        super().__init__(index=index, groups=groups, help=text)
