"""The functions that make a gravity problem."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from psolab.arrays import Array
from psolab.inverse.recipe import rebuildable
from psolab.models.gravity import synthetic
from psolab.models.gravity.basin import Basin, lay_out
from psolab.models.gravity.floor import Floor
from psolab.models.gravity.prior import choose
from psolab.models.gravity.problems import CellProblem, SmoothProblem
from psolab.models.gravity.survey import Survey

# The smooth search has a prior to guide it, so its bounds only need to keep out the absurd.
DEPTH_FACTORS = {"smooth": (0.0, 3.0), "cells": (0.5, 2.0)}
SEARCHES = tuple(DEPTH_FACTORS)


@rebuildable
def problem(
    positions: ArrayLike,
    anomaly: ArrayLike,
    density: Any,
    *,
    heights: ArrayLike | None = None,
    errors: ArrayLike | None = None,
    on_sediment: ArrayLike | None = None,
    outline: Any = None,
    regional: int | None = 1,
    fixed_regional: bool = False,
    boreholes: ArrayLike | None = None,
    search: str = "smooth",
    smoothing: float | None = None,
    components: int | None = None,
    cell_size: ArrayLike | None = None,
    depth_factors: ArrayLike | None = None,
    max_depth: float | None = None,
    true_depths: ArrayLike | None = None,
) -> CellProblem | SmoothProblem:
    """The basin under stations on a profile (n,) or a map (n, 2). Units are m, mGal and kg/m3.

    `density` is the contrast: a number, rows of (depth, contrast), or text ("exp:-500,2000").
    `outline` is (start, end) or a polygon, or a list of them; without one it follows from
    `on_sediment` or else from the anomaly. `regional` is the degree of the trend, or None; the
    trend is searched with the depths unless `fixed_regional`. `boreholes` are rows of position,
    least depth and greatest depth (NaN if the hole stopped in sediment).

    `search` is "smooth" (`components` terms of a basis; calibrated ranges) or "cells" (each depth
    by itself; a swarm count). `smoothing` is a length: that of the floor's correlation in the
    first, that of a moving average (0 for none) in the second. Depths stay within `depth_factors`
    times a first guess, and above `max_depth`. `true_depths`, rows of position and depth, are
    only drawn. The problem's `depths(models)` gives the depth of each of its `cells`.
    """
    if search not in SEARCHES:
        raise ValueError(f"search must be 'smooth' or 'cells', not {search!r}.")
    if callable(density) or np.ndim(density) == 1:
        raise ValueError("Give density as a number, as rows of (depth, contrast), or as text.")
    smooth = search == "smooth"
    if smoothing is not None and not (0 < smoothing < np.inf or (smoothing == 0 and not smooth)):
        raise ValueError(
            f"The smoothing length must be positive, not {smoothing:g} m; "
            "only the search cell by cell can do without (0)."
        )
    basin = lay_out(
        Survey.checked(positions, anomaly, heights, errors, on_sediment),
        density,
        degree=regional,
        outline=outline,
        cell_size=cell_size,
        max_depth=max_depth,
        depth_factors=DEPTH_FACTORS[search] if depth_factors is None else depth_factors,
        boreholes=boreholes,
    )
    prior = choose(basin, smoothing if smooth else None, not fixed_regional)
    trend_terms = basin.regional_terms[:, :0] if fixed_regional else basin.regional_terms
    length = basin.grid.size.mean() if smoothing is None else smoothing
    averaging = None if smooth or not length else basin.grid.averaging(length)
    floor = Floor(basin, trend_terms, averaging=averaging, overshoot=smooth)
    truth = _checked_truth(true_depths, basin)
    in_cells = CellProblem(floor, prior, density, regional, truth, in_basis=smooth)
    if not smooth:
        return in_cells
    basis = prior.basis(trend_terms.shape[1], components)
    needed = max(prior.components_needed(basis), trend_terms.shape[1] + 3)
    return SmoothProblem(in_cells, basis, min(components or needed, basis.terms))


@rebuildable
def example(
    seed: int = 0, shape: str = "valley", search: str = "smooth"
) -> CellProblem | SmoothProblem:
    """A synthetic survey with known `true_depths`.

    The "valley" has the size of the Argelès-Gazost survey of Pallero et al. (2018): 117 stations,
    300 cells of 225 × 255 m and -600 kg/m3. The "profile" crosses a half graben.
    """
    made = problem(**synthetic.arguments(shape, seed), search=search)
    made.title = f"Synthetic {shape}"
    return made


def _checked_truth(true_depths: ArrayLike | None, basin: Basin) -> Array | None:
    """Rows of (position, depth) to one depth for each cell, which is 0 beyond them."""
    from scipy.interpolate import griddata
    from scipy.spatial import KDTree

    if true_depths is None:
        return None
    rows = np.asarray(true_depths, float)
    if rows.ndim != 2 or rows.shape[1] != len(basin.grid.size) + 1:
        raise ValueError("true_depths must be rows of a position followed by a depth.")
    known = KDTree(rows[:, :-1])
    spacing = known.query(rows[:, :-1], 2)[0][:, 1].max()
    distance, nearest = known.query(basin.grid.centres)
    beyond = np.where(distance <= 0.5 * spacing, rows[nearest, -1], 0.0)
    between = griddata(rows[:, :-1], rows[:, -1], basin.grid.centres).ravel()
    return np.where(np.isnan(between) | (distance > spacing), beyond, between)
