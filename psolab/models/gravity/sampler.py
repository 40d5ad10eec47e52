"""The sample of a basin whose contrast, errors and kind of floor are not known."""

from typing import ClassVar, Self

import numpy as np

from psolab.arrays import Array
from psolab.inverse.ensemble import Ensemble
from psolab.inverse.problem import Problem
from psolab.inverse.sampling.smc import Sampler
from psolab.inverse.settings import Settings
from psolab.inverse.stage import Handover, Stage
from psolab.models.gravity.centre import central_position
from psolab.models.gravity.member import Fit, Member, likely_scales
from psolab.models.gravity.problems import SampledBasin, SmoothProblem
from psolab.models.gravity.surfaces import LENGTH, SCATTER, SMOOTH_ERRORS
from psolab.swarm.search import Generation

_SETTLING = (100, 100, 250)  # Metropolis steps after each fit of a likeliest floor
_AT_ONCE = 10  # members in a step
_IRRATIONAL = np.array([2**0.5, (5**0.5 - 1) / 2])
# The support for a kind of floor rests on a linearisation, and on a dome that has seen the data.
# So its log odds are divided by this, and neither kind is ever ruled out.
_SCEPTICISM, _FLAT_SHARES = 8.0, (0.2, 0.9)


class BasinSampler(Stage):
    """It takes the place of `Sampler` for the posterior of a basin.

    First it finds the likeliest rounded and flat floors, and about each the likely scales of the
    floor and the errors. Then it fits members of both kinds, and more of the likelier. Last it
    fits a best model amid them.
    """

    kind = "basin sampler"
    role, task = Sampler.role, "Sampling floors and contrasts"
    ranges: ClassVar[dict[str, str]] = {}
    overrules = True

    likeliest: list[Array]  # this and the next two are of the rounded floor, and of the flat one
    scales: list[Array]
    support: list[float]
    members: Array  # each with its misfit
    costs: Array
    phase: float
    polishes: bool = False

    @classmethod
    def is_wanted(cls, problem: Problem, settings: Settings) -> bool:
        is_open = isinstance(problem, SmoothProblem) and problem.sampled is not None
        return is_open and settings.ranges == "posterior"

    @classmethod
    def check(cls, problem: Problem, settings: Settings) -> None:
        Sampler.check(problem, settings)

    @classmethod
    def after(cls, before: Handover) -> Self:
        seed = before.settings.seed
        stage = cls(before.problem, before.settings.size, None if seed is None else seed + 1)
        prior = stage._sampled.prior
        stage.likeliest = [np.zeros(prior.size)] * 2
        stage.scales = [prior.scales(flat).centres[None] for flat in (False, True)]
        stage.members, stage.costs = np.empty((0, len(stage._sampled.names) + 1)), np.empty(0)
        stage.phase, stage.support = float(stage.rng.random()), [0.0, 0.0]
        stage.polishes = before.settings.polish
        return stage

    def status(self, iterations: int = 0) -> tuple[float, str]:
        settled = min(self.generation / (2 * len(_SETTLING)), 1)
        return 0.2 * settled + 0.8 * self._fitting.sum() / self.size, self.task

    def ensemble(self) -> Ensemble:
        kept, warnings = self.members[self._fitting][: self.size], []
        if (lost := 1 - self._fitting.mean()) > 0.2:
            warnings.append(
                f"{lost:.0%} of the floors that were tried could not fit the data, and were left "
                "out. The contrast may be stronger than stated, or the depth bounds too tight."
            )
        about = {"calibrated": True, "approximate": True, "warnings": warnings}
        return Ensemble(kept[:, :-1], kept[:, -1], problem=self._sampled, **about)  # type: ignore[arg-type]

    def forming(self) -> Ensemble | None:
        return self.ensemble() if len(self.members) else None

    @property
    def _sampled(self) -> SampledBasin:
        assert isinstance(self.objective, SmoothProblem) and self.objective.sampled
        return self.objective.sampled

    @property
    def _fitting(self) -> Array:
        """A member that no floor within the bounds lets fit has a cost far beyond the others'."""
        if not len(self.costs):
            return np.zeros(0, bool)
        count = self.objective.data.size
        return self.costs < max(np.median(self.costs), 2 * count) * (1 + 8 / count**0.5)

    def _step(self) -> Generation:
        round_, flat = divmod(self.generation, 2)
        if round_ < len(_SETTLING):
            self._settle(bool(flat), _SETTLING[round_])
        else:
            numbers = range(len(self.members), len(self.members) + _AT_ONCE)
            rows, costs = zip(*map(self._member, numbers), strict=True)
            members = np.column_stack([rows, self._sampled.misfits(np.array(rows))])
            self.members, self.costs = (
                np.vstack([self.members, members]),
                np.append(self.costs, costs),
            )
            if self._fitting.sum() >= self.size:
                self.stop_reason = "the sample is complete"
                if self.polishes:
                    self._centre()
        return Generation(self.members[:, :-1], self.members[:, -1])

    def _settle(self, flat: bool, steps: int) -> None:
        prior, scales = self._sampled.prior, self.scales[flat][-1]
        fit = self._counted(Member(prior, flat, scales).fit(self.likeliest[flat], 1.0, 15, False))
        self.likeliest, self.scales, self.support = (
            self.likeliest[:],
            self.scales[:],
            self.support[:],
        )
        self.likeliest[flat] = fit.weights
        self.scales[flat], self.support[flat] = likely_scales(
            prior, flat, fit, scales, steps, self.rng
        )

    def _member(self, number: int) -> tuple[Array, float]:
        from scipy.special import expit, ndtri

        prior, error = self._sampled.prior, self._sampled.density_error
        # Irrational steps spread the kinds and the contrasts evenly, whatever the size.
        for_kind, for_contrast = (self.phase + number * _IRRATIONAL) % 1
        odds = (self.support[1] - self.support[0]) / _SCEPTICISM
        flat = bool(for_kind < np.clip(expit(odds), *_FLAT_SHARES))
        scales = self.rng.choice(self.scales[flat])
        member, weights = Member(prior, flat, scales, self.rng), self.likeliest[flat]
        factor = drawn = float(np.exp(error * ndtri(for_contrast)))
        if holes := len(prior.floor.basin.drilled):
            shares = self.rng.random(holes)
            for _ in range(2 if error else 0):
                fit = self._counted(member.fit(weights, factor, drilled=False))
                weights, factor = (
                    fit.weights,
                    member.drilled_factor(fit, factor, drawn, error, shares),
                )
        fit = self._counted(member.fit(weights, factor))
        sizes = np.exp(scales)
        errors = prior.peak * sizes[SCATTER], prior.peak * np.linalg.norm(sizes[SMOOTH_ERRORS])
        told = flat, prior.width * sizes[LENGTH], *errors
        return np.hstack([prior.model(fit.weights, flat, factor), told]), fit.cost

    def _centre(self) -> None:
        assert isinstance(self.objective, SmoothProblem)
        noise = self._sampled.prior.noise(np.median(np.vstack(self.scales), axis=0))
        position, tried = central_position(self.objective, self.ensemble().models, noise)
        self.evaluations += tried
        self._evaluate(position)

    def _counted(self, fit: Fit) -> Fit:
        self.evaluations += fit.evaluations
        return fit
