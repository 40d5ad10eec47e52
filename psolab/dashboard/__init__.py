"""Serving the panels: the Voilà dashboard, and the lessons in JupyterLab."""
