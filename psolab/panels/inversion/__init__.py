"""The one inversion panel: data, set-up, run, appraisal and export."""

from psolab.panels.inversion.panel import InversionPanel

__all__ = ["InversionPanel"]
