"""Where the sediments are: stretches (start, end) of a profile, or polygons on a map."""

from typing import Any

import numpy as np

from psolab.arrays import Array
from psolab.models.gravity.survey import Survey

Outline = list[Array]  # each part is (vertices, axes); a stretch has two vertices

EDGE_SHARE = 0.05  # of the peak residual anomaly
BEDROCK_SHARE = 0.2  # of a map's stations, which are taken to be off the sediments
BASIN_SHARE = 0.25  # a separate low counts as a basin if it reaches this share of the peak


def checked(outline: Any, is_profile: bool) -> Outline:
    """A user's outline, one part or a list of parts, in the standard form."""
    single = 0 if is_profile else 1
    try:
        parts = [outline] if np.ndim(outline[0]) == single else list(outline)
        parts = [np.asarray(part, dtype=float) for part in parts]
    except (TypeError, ValueError, IndexError):
        parts = []
    finite = bool(parts) and all(np.isfinite(part).all() for part in parts)
    if is_profile:
        if finite and all(part.size == 2 and np.ptp(part) > 0 for part in parts):
            return [np.sort(part.ravel())[:, None] for part in parts]
        raise ValueError("On a profile, the outline is a pair (start, end) in m, or several.")
    if finite and all(part.shape[1:] == (2,) and len(part) >= 3 for part in parts):
        return parts
    raise ValueError("On a map, the outline is a polygon of three or more (east, north) corners.")


def contains(outline: Outline, points: Array) -> Array:
    """Whether points lie in the outline. A polygon inside another is a hole."""
    inside = np.zeros(len(points), dtype=bool)
    if points.shape[1] == 1:
        for start, end in outline:
            inside |= (points[:, 0] >= start) & (points[:, 0] <= end)
        return inside
    east, north = points.T
    for polygon in outline:
        for (x0, y0), (x1, y1) in zip(polygon, np.roll(polygon, -1, axis=0), strict=True):
            if y0 != y1:
                crossing = x0 + (north - y0) * (x1 - x0) / (y1 - y0)
                inside ^= ((y0 > north) != (y1 > north)) & (east < crossing)
    return inside


def from_flags(survey: Survey, on_sediment: Array) -> Outline:
    """Around the stations flagged as on sediment.

    On a map it errs on the wide side: a cell too many can come out empty, one too few cannot.
    """
    axes, points = _lattice(survey)
    flags = survey.interpolate(on_sediment.astype(float), points) * survey.covers(points)
    return _trace(axes, flags.reshape([len(axis) for axis in axes]), 0.5 / len(axes))


def from_anomaly(survey: Survey, excess: Array) -> Outline:
    """Around the lows of the residual anomaly. `excess` is positive over the basin."""
    from scipy import ndimage

    axes, points = _lattice(survey)
    shape = [len(axis) for axis in axes]
    field = survey.interpolate(excess, points).reshape(shape)
    field = ndimage.gaussian_filter(field, max(shape) / 60, mode="nearest")
    field *= survey.covers(points).reshape(shape)
    level, margin = EDGE_SHARE * field.max(), max(shape) // 50
    # Where the bedrock itself varies, only its highest spots would be left to hold the trend.
    bedrock = 0.0 if survey.is_profile else float(np.quantile(excess, BEDROCK_SHARE))
    if bedrock > level:
        level, margin = min(bedrock, BASIN_SHARE * field.max()), 0
    lows, _ = ndimage.label(field > level)
    basins = np.isin(lows, lows[field > BASIN_SHARE * field.max()])
    if margin:
        basins = ndimage.binary_dilation(basins, iterations=margin)
    return _trace(axes, ndimage.gaussian_filter(basins.astype(float), 1, mode="nearest"), 0.5)


def lattice_points(axes: list[Array]) -> Array:
    """All the nodes of a lattice, (nodes, axes), the last axis running fastest."""
    return np.column_stack([axis.ravel() for axis in np.meshgrid(*axes, indexing="ij")])


def _lattice(survey: Survey) -> tuple[list[Array], Array]:
    count = 1000 if survey.is_profile else 100
    axes = [np.linspace(along.min(), along.max(), count) for along in survey.positions.T]
    return axes, lattice_points(axes)


def _trace(axes: list[Array], field: Array, level: float) -> Outline:
    """The border of where a field exceeds a level, closed half a step outside the lattice."""
    from contourpy import contour_generator

    field = np.pad(field, 1)
    axes = [np.pad(axis, 1, mode="reflect", reflect_type="odd") for axis in axes]
    if len(axes) == 1:
        changes = np.flatnonzero(np.diff(field > level))
        return list(((axes[0][changes] + axes[0][changes + 1]) / 2).reshape(-1, 2, 1))
    rings = contour_generator(axes[0], axes[1], field.T).lines(level)
    return [np.asarray(ring) for ring in rings]
