"""Figures 3 and 4 of Fernández Martínez et al. (2010): 50 runs of 300 iterations at each node.

Prints where the best tenth of each member's first-order region lies, and draws the maps.
"""

import argparse
import time
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from psolab import first_order_radius, growth_rate
from psolab.swarm.borders import first_order_limits, median_line, rr_line, second_order_limits
from psolab.swarm.lattice import MeasuredMap, Trial
from psolab.swarm.stagnation import trajectory_kind

FUNCTIONS = ("Rosenbrock", "Griewank")
# ω from, ω to, highest φ̄: the whole first-order region where it is bounded.
WINDOWS = {
    "GPSO": (-1, 1, 4),
    "CC": (-2, 1, 4),
    "CP": (-2, 1, 10),
    "PP": (-3, 1, 4),
    "RR": (-1, 7, 17),
}


def measure(trial, side, runs):
    left, right, top = WINDOWS[trial.member]
    shares = (np.arange(side) + 0.5) / side
    omega, phi = left + shares * (right - left), shares * top
    stable = first_order_radius(trial.member, omega, phi[:, None]) < 1 - 1e-9
    measured = MeasuredMap(trial, omega, phi, runs=runs, where=stable, seed=0)
    for _ in measured:
        pass
    return measured


def spread(values):
    low, middle, high = np.nanpercentile(values, [10, 50, 90])
    return f"{middle:.2f} ({low:.2f} to {high:.2f})"


def describe(measured):
    member, medians = measured.trial.member, measured.medians()
    nodes = ~np.isnan(medians)
    omega, phi = (grid[nodes] for grid in np.meshgrid(measured.omega, measured.phi))
    misfit = medians[nodes]
    best, good = misfit.argmin(), misfit <= np.percentile(misfit, 10)
    oscillating = trajectory_kind(member, omega, phi) == 0
    print(
        f"{member}, {measured.trial.function}: {len(misfit)} nodes, median {np.median(misfit):.3g}"
    )
    print(f"  best node: ω {omega[best]:.2f}, φ̄ {phi[best]:.2f}, misfit {misfit[best]:.3g}")
    print(f"  best tenth: misfit up to {misfit[good].max():.3g}; median (10% to 90%) of")
    print(f"    ω {spread(omega[good])}, φ̄ {spread(phi[good])}")
    print(f"    growth rate {spread(growth_rate(member, omega[good], phi[good]))}")
    if member == "RR":
        print(f"    φ̄ - 3(ω - 3/2) {spread((phi - rr_line(omega))[good])}")
        print(f"    share with ω > 2: {np.mean(omega[good] > 2):.0%}")
    else:
        border = second_order_limits(member, omega[good])[1]
        print(f"    φ̄ / second-order border {spread(phi[good] / border)}")
    if member == "PP":
        print(f"    best misfit with ω < 0: {misfit[omega < 0].min():.3g}")
    elif member != "RR":
        print(f"    φ̄ / median line {spread((phi / median_line(member, omega))[good])}")
    print(
        f"    complex roots: {oscillating[good].mean():.0%}, against {oscillating.mean():.0%} "
        "of all nodes",
        flush=True,
    )


def draw(axes, measured):
    member = measured.trial.member
    left, right, top = WINDOWS[member]
    values = np.log10(np.maximum(measured.medians(), 1e-30))
    image = axes.pcolormesh(measured.omega, measured.phi, values, cmap="viridis_r")
    axes.figure.colorbar(image, label="log10 median misfit")
    omega = np.linspace(left, right, 400)
    for limit in first_order_limits(member, omega):
        axes.plot(omega, limit, "k--")
    for limit in second_order_limits(member, omega):
        axes.plot(omega, limit, "k")
    axes.plot(omega, rr_line(omega) if member == "RR" else median_line(member, omega), "#D55E00")
    axes.set(title=f"{member}, {measured.trial.function}", xlabel="ω", ylabel="mean φ")
    axes.set(xlim=(left, right), ylim=(0, top))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side", type=int, default=20, help="nodes along each axis")
    parser.add_argument("--runs", type=int, default=50)
    parser.add_argument("--dimension", type=int, default=10)
    parser.add_argument("--particles", type=int, default=20)
    parser.add_argument("--figure", type=Path, help="draw the ten maps into this image file")
    options = parser.parse_args()

    figure = Figure(figsize=(17, 6), layout="constrained")
    for row, function in zip(figure.subplots(2, 5), FUNCTIONS, strict=True):
        for axes, member in zip(row, WINDOWS, strict=True):
            trial = Trial(member, function, options.dimension, options.particles)
            # PP's region is a sliver of its window, and needs a finer lattice for as many nodes.
            side = options.side * 3 // 2 if member == "PP" else options.side
            measured = measure(trial, side, options.runs)
            describe(measured)
            draw(axes, measured)
    if options.figure:
        figure.savefig(options.figure, dpi=90)
    print(f"{time.process_time() / 60:.1f} CPU-minutes")


if __name__ == "__main__":
    main()
