"""Field files in, run files and reports out. Each name loads its module when first used."""

import importlib
from typing import Any

_MODULES = {
    "ReadError": "source",
    "Source": "source",
    "fetch": "field_examples",
    "list_examples": "field_examples",
    "read": "kinds",
    "write_report": "report",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
