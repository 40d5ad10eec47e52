"""One physical problem per module, each loaded when it is first used."""

import importlib
from types import ModuleType

__all__ = ["banana", "gravity", "groundwater", "mt", "reservoir", "scenarios", "ves", "vti"]


def __getattr__(name: str) -> ModuleType:
    if name in __all__:
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
