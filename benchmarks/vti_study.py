"""Tables 4 and 6 of Huamán and Pacheco over ten seeds, and what short offsets do to η."""

import numpy as np
from scipy.optimize import least_squares

import psolab
from psolab.models import vti
from psolab.models.vti.race import entrants, parameter_errors, symmetric_error
from psolab.models.vti.synthetic import GROUNDS, as_in_paper

SEEDS = range(10)
SPREADS = (360, 720, 1100, 1500, 2200)
DRAWS = 200_000


def tables():
    for ground in GROUNDS:
        problem, found = as_in_paper(ground), {}
        for seed in SEEDS:
            for name, run in entrants(problem, seed, roulette=ground == "table4").items():
                found.setdefault(name, []).append(run.resume(progress=False).x)
        print(f"\n{ground}: {problem.names}")
        for name, models in found.items():
            errors = np.array([parameter_errors(model, problem.truth) for model in models])
            percents = [100 * symmetric_error(model, problem.truth) for model in models]
            print(f"  {name}: mean error {np.median(percents):.2g}% (median of the seeds),")
            print(f"    from {min(percents):.2g} to {max(percents):.2g}%; median by parameter:")
            print("   ", *(f"{error:.0e}" for error in np.median(errors, axis=0)))


def reflector_draws(offsets, times, error, eta_range, rng):
    """(t0, Vrms, η) from one reflector's likelihood: uniform in η, then importance sampling."""

    def residuals(t0, velocity, eta):
        t0, velocity, eta = (np.asarray(value)[..., None] for value in (t0, velocity, eta))
        bend = 2 * eta * offsets**4 / ((t0 * velocity) ** 2 + (1 + 2 * eta) * offsets**2)
        return (np.sqrt(t0**2 + (offsets**2 - bend) / velocity**2) - times) / error

    grid = np.linspace(*eta_range, 141)
    fits = [
        least_squares(lambda p, eta=eta: residuals(*p, eta), [times[0], 2000], x_scale="jac")
        for eta in grid
    ]
    costs = np.array([fit.cost for fit in fits])
    likely = grid[costs < costs.min() + 15]
    eta = rng.uniform(*np.clip([likely[0] - 0.01, likely[-1] + 0.01], *eta_range), DRAWS)
    centres = [np.interp(eta, grid, values) for values in np.transpose([fit.x for fit in fits])]
    slopes = fits[costs.argmin()].jac
    normal = rng.standard_normal((2, DRAWS))
    t0, velocity = centres + 1.5 * np.linalg.cholesky(np.linalg.inv(slopes.T @ slopes)) @ normal
    logs = ((normal**2).sum(axis=0) - (residuals(t0, velocity, eta) ** 2).sum(axis=1)) / 2
    weights = np.exp(logs - logs.max())
    chosen = rng.choice(DRAWS, DRAWS, p=weights / weights.sum())
    return t0[chosen], velocity[chosen], eta[chosen]


def reference(problem):
    """The posterior without the sampler: reflectors are independent, and Dix's rule joins them."""
    rng = np.random.default_rng(0)
    draws = [
        reflector_draws(
            problem.offsets[mine], problem.data[mine], problem.errors[mine], problem.bounds[2], rng
        )
        for mine in problem.reflectors == np.arange(problem.count)[:, None]
    ]
    t0, rms, eta = np.transpose(draws, (1, 2, 0))
    delay = np.diff(t0, prepend=0)
    velocity = np.sqrt(np.maximum(np.diff(rms**2 * t0, prepend=0) / delay, 0))
    models = np.stack([velocity * delay / 2, velocity, eta], axis=-1).reshape(DRAWS, -1)
    inside = ((models >= problem.bounds[:, 0]) & (models <= problem.bounds[:, 1])).all(axis=1)
    jacobian = (rms * t0 / delay).prod(axis=1)  # the prior is uniform in h and V
    return psolab.Ensemble(models, np.zeros(DRAWS), jacobian * inside, problem=problem)


def offsets():
    print("\nη of layer 3 (truth 0.8749) under 1 ms of noise, 5 to 95%:")
    for spread in SPREADS:
        problem = vti.example(spread=spread)
        sample, exact = (
            psolab.invert(problem, seed=0, progress=False).calibrated,
            reference(problem),
        )
        worst = max(sample.distance(exact, name) for name in problem.names)
        print(
            f"  spread {spread} m: sampler {sample.interval(0.9, 'eta3').round(2)}, reference "
            f"{exact.interval(0.9, 'eta3').round(2)}, worst KS distance {worst:.3f}; "
            f"v3 {sample.interval(0.9, 'v3').round(-1)}"
        )


def main():
    offsets()
    tables()


if __name__ == "__main__":
    main()
