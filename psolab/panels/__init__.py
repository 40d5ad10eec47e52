"""The panels. Each is a widget, and its module is loaded when it is first used."""

import importlib
from typing import Any

# Class, module, and the title of its tab in the dashboard, if it has one.
_PANELS = {
    "StabilityPanel": ("stability", "Stability"),
    "ArenaPanel": ("arena", "Swarm arena"),
    "BananaPanel": ("banana", "Banana"),
    "ComparisonPanel": ("comparison", "Samplers"),
    "VesPanel": ("ves", "VES"),
    "GravityPanel": ("gravity", "Gravity"),
    "VtiPanel": ("vti", "VTI"),
    "MtPanel": ("mt", "MT"),
    "MtProfilePanel": ("mt_profile", "MT 2-D"),
    "AquiferPanel": ("aquifer", "Aquifer"),
    "ReservoirPanel": ("reservoir", "Reservoir"),
    "InversionPanel": ("inversion", None),
    "DashboardPanel": ("tabs", None),
}
__all__ = list(_PANELS)


def __getattr__(name: str) -> Any:
    if name in _PANELS:
        return getattr(importlib.import_module(f"{__name__}.{_PANELS[name][0]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
