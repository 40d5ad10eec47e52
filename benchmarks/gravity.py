"""Gravity at the size of the Argelès-Gazost survey, against harmonica. Each uses one core."""

import time

import harmonica
import numpy as np
from threadpoolctl import threadpool_limits

import psolab
from psolab.models import gravity


def seconds(function, repeats):
    """The least CPU time of some calls."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        function()
        times.append(time.process_time() - start)
    return min(times)


def peer(stations, cells, depths):
    prisms = np.column_stack([cells[:, :4], cells[:, 4] - depths, cells[:, 4]])
    contrasts = np.full(len(cells), -600.0)
    return harmonica.prism_gravity(stations.T, prisms, contrasts, "g_z", parallel=False)


def worst_error(stations, cells, swarm):
    """As a share of the peak, with further stations on the corners and edges of cells."""
    corners = cells[::10][:, [0, 2, 4]]
    stations = np.vstack([stations, corners, corners + np.array([0, 100, 0])])
    forward = gravity.Forward(stations, cells, -600, 1000)
    errors = []
    for depths in swarm:
        wanted = peer(stations, cells, depths)
        errors.append(np.abs(forward(depths) - wanted).max() / np.abs(wanted).max())
    return max(errors)


def main():
    problem = gravity.example(search="cells")
    stations, cells = problem.basin.forward.stations, problem.cells
    rng = np.random.default_rng(0)
    swarm = rng.uniform(*problem.bounds.T, (200, len(cells)))
    patchy = swarm[:10] * (rng.random((10, len(cells))) > 0.2)
    error = worst_error(stations, cells, [problem.true_depths, *patchy])
    print(f"Error against harmonica: {error:.1e} of the peak (target: under 1e-4)")

    theirs = seconds(lambda: peer(stations, cells, swarm[0]), 20)
    print(f"harmonica: {1e6 * theirs:,.0f} µs a model")
    for density in (-600, "0:-500,1000:-330"):
        forward = gravity.Forward(stations, cells, density, 1000)
        ours = seconds(lambda forward=forward: forward(swarm), 20) / len(swarm)
        print(
            f"Contrast {density}: {1e6 * ours:.0f} µs a model, {theirs / ours:.0f}x (target: 200x)"
        )

    start = time.process_time()
    run = psolab.invert(gravity.example(search="cells"), seed=0, progress=False)
    spent = time.process_time() - start
    print(
        f"The paper's job, {run.nfev:,} models with the set-up: {spent:.1f} s, harmonica's time "
        f"for {spent / theirs:.0f} (target: under 500); misfit {run.fun:.2f} (the noise is 1)"
    )

    start = time.process_time()
    psolab.invert(gravity.example(), seed=0, progress=False)
    print(f"The smooth search with its calibrated sample: {time.process_time() - start:.1f} s")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
