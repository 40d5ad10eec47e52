"""Layered models as rows: n resistivities in ohm-m, then n - 1 thicknesses in metres."""

import numpy as np

from psolab.arrays import Array


def split(models: Array) -> tuple[Array, Array]:
    """(resistivities, thicknesses)."""
    layers = (models.shape[-1] + 1) // 2
    return models[..., :layers], models[..., layers:]


def tops(models: Array) -> Array:
    """The depth of each layer's top."""
    thicknesses = split(models)[1]
    return np.concatenate([np.zeros((*models.shape[:-1], 1)), thicknesses.cumsum(axis=-1)], axis=-1)


def resistivity_at(models: Array, depths: Array) -> Array:
    """(n_models, n_depths)."""
    layer = np.zeros((len(models), len(depths)), int)
    for interface in tops(models).T[1:]:
        layer += interface[:, None] <= depths
    return np.take_along_axis(models, layer, axis=1)


def staircase(model: Array, shallowest: float, deepest: float) -> tuple[Array, Array]:
    """(resistivity, depth) at the corners of one model's step line."""
    edges = np.clip(np.append(tops(model), deepest), shallowest, deepest)
    return np.repeat(split(model)[0], 2), np.repeat(edges, 2)[1:-1]
