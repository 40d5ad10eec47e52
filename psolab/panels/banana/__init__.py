"""The equivalence region of two parameters, beside what local methods and swarms make of it."""

from psolab.panels.banana.panel import BananaPanel

__all__ = ["BananaPanel"]
