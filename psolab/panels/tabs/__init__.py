"""The dashboard: every panel under one header."""

from psolab.panels.tabs.panel import DashboardPanel

__all__ = ["DashboardPanel"]
