"""Inverse problems without physics: problems, runs, samplers and ensembles."""
