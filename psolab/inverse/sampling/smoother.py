"""An approximate posterior from a few thousand forward models: an iterative ensemble smoother.

Its members are draws from the prior, held as normal scores. Each round predicts their data and
moves them towards the observations. Where the problem can say how a model's data change with its
parameters, each member follows its own Jacobian. Otherwise the ensemble's covariances stand in
for it, and the data are assimilated a share at a time (Emerick and Reynolds's ES-MDA).
"""

from typing import ClassVar, Self

import numpy as np

from psolab.arrays import Array
from psolab.inverse.ensemble import Ensemble
from psolab.inverse.problem import Problem
from psolab.inverse.quantity import rounded
from psolab.inverse.sampling import updates
from psolab.inverse.settings import Settings
from psolab.inverse.stage import Handover, Stage
from psolab.swarm.search import Generation, Seed, whole_number

_AT_ONCE = 64  # forward models in a step, after which a run can be stopped, shown or saved
_FEWEST, _FEWEST_TRUSTED = 20, 100
_WILD = 10.0  # times the median member's misfit: such a one would swamp the covariances
_SLACK = 1.5  # on the misfit that noise stays under 19 times in 20
_MOST_UNFIT = 0.25
_NUDGE = 1e-4  # of a score, for a derivative


class Smoother(Stage):
    """ES-MDA. `errors` are the problem's, or for want of them those that the tolerance implies."""

    kind = "ensemble smoother"
    role, task = "sample", "Ensemble smoother"
    ranges: ClassVar[dict[str, str]] = {"smoother": "a smoother"}

    errors: Array
    scores: Array
    models: Array  # the members as last evaluated, with their `misfits`
    data_misfits: Array  # the RMS of their data's residuals, in errors
    residuals: list[Array]  # of this round so far
    shares: Array  # of the data's weight, for each round
    warnings: list[str]
    rounds: int = 0
    predicted: Array | None = None  # the members' data, which figures would else compute again

    def __init__(self, problem: Problem, size: int, tolerance: float, seed: Seed = None) -> None:
        super().__init__(problem, whole_number(size, "size", _FEWEST), seed)
        known = problem.errors
        self.errors = tolerance * problem.likelihood.scale if known is None else known
        self.scores = self._first_scores(problem.whole.space.dimension)
        self.models = problem.whole.from_scores(self.scores)
        self.misfits = self.data_misfits = np.full(size, np.inf)
        self.residuals, self.shares, self.warnings = [], np.empty(0), []

    @classmethod
    def check(cls, problem: Problem, settings: Settings) -> None:
        whole_number(settings.size, "size", _FEWEST)

    @classmethod
    def after(cls, before: Handover) -> Self:
        settings = before.settings
        seed = None if settings.seed is None else settings.seed + 1
        return cls(before.problem, settings.size, before.tolerance, seed)

    def status(self, iterations: int = 0) -> tuple[float, str]:
        done = self.rounds + sum(map(len, self.residuals)) / self.size
        return done / (len(self.shares) + 1) if self.rounds else 0.0, self._round_in_words

    def ensemble(self) -> Ensemble:
        whole, kept = self.objective.whole, np.isfinite(self.misfits)
        members = Ensemble(
            self.models[kept, : len(whole.bounds)],  # a file may have lost the user's basis
            self.misfits[kept],
            problem=whole,
            calibrated=True,
            approximate=True,
            warnings=self.warnings,
            label="ensemble smoother",
        )
        members.predicted = None if self.predicted is None else self.predicted[kept]
        return members

    def forming(self) -> Ensemble | None:
        return self.ensemble() or None

    @property
    def _round_in_words(self) -> str:
        return f"{self.task}, round {self.rounds + 1}"

    def _first_scores(self, dimension: int) -> Array:
        return self.rng.standard_normal((self.size, dimension))

    def _whole(self) -> Problem:
        whole = self.objective.whole
        if len(whole.bounds) != self.models.shape[1]:
            raise ValueError(
                "A run file holds no basis of your own, and the smoother needs all of it. Open it "
                "with psolab.load(path, problem=your_problem) to go on."
            )
        return whole

    def _step(self) -> Generation:
        whole, done = self._whole(), sum(map(len, self.residuals))
        models = whole.from_scores(self.scores[done : done + _AT_ONCE])
        residuals = whole.residuals(models)
        self.evaluations += len(models)
        self.residuals = [*self.residuals, residuals]
        if done + len(models) == self.size:
            self._end_round(whole, np.concatenate(self.residuals))
        return Generation(models, whole.misfits_of(residuals))

    def _end_round(self, whole: Problem, residuals: Array) -> None:
        white, count = self._whitened(whole, residuals), len(self.errors)
        self.models, self.misfits = whole.from_scores(self.scores), whole.misfits_of(residuals)
        self.data_misfits, self.residuals = updates.rms(white[:, :count]), []
        self.predicted = whole.data + residuals[:, :count] * whole.likelihood.scale
        white = white[:, :count] if whole.scores_hold_penalty else white
        misses = updates.rms(white)
        if np.isfinite(misses).sum() < _FEWEST / 2:
            return self._fail()
        typical = float(np.median(misses[np.isfinite(misses)]))
        if not self.rounds:
            self.shares = updates.shares(typical)
        if self.rounds == len(self.shares):
            return self._finish()

        parents, lost = np.arange(self.size), misses > _WILD * max(typical, 1)
        parents[lost] = self.rng.choice(parents[~lost], lost.sum())
        share = self.shares[self.rounds]
        self.scores = updates.assimilated(self.scores[parents], white[parents], share, self.rng)
        self.rounds += 1
        return None

    def _whitened(self, whole: Problem, residuals: Array) -> Array:
        if whole.errors is not None:
            return whole.whiten(residuals)
        return residuals * (whole.likelihood.scale / self.errors)[0]

    def _fail(self) -> None:
        self.failed = True
        self.stop_reason = (
            "The forward model gave no finite prediction for nearly all of the smoother's "
            "members; check it and the bounds, or raise the size."
        )

    def _finish(self) -> None:
        from scipy.special import chdtri

        self.stop_reason, count = "the sample is complete", len(self.errors)
        unfit = np.mean(self.data_misfits > _SLACK * np.sqrt(chdtri(count, 0.05) / count))
        warnings = []
        if unfit > _MOST_UNFIT:
            warnings.append(
                f"{unfit:.0%} of the smoother's members do not fit: the median one misses the data "
                f"by {rounded(np.median(self.data_misfits), 2)} times their errors, so the ranges "
                "are rough. Raise the size; if that does not help, the errors are too small, the "
                "prior does not suit the data, or the problem is too nonlinear for a smoother."
            )
        if self.size < _FEWEST_TRUSTED:
            warnings.append(
                f"{self.size} members are too few for steady ranges. Raise the size, to 300 for "
                "instance."
            )
        self.warnings = warnings


class MemberByMember(Smoother):
    """For a problem with `jacobians`. A member has its own draw of the `noise`, in errors."""

    for_many_data: ClassVar[bool] = False  # more than parameters

    noise: Array
    waiting: Array  # the members that this round has yet to move

    def __init__(self, problem: Problem, size: int, tolerance: float, seed: Seed = None) -> None:
        super().__init__(problem, size, tolerance, seed)
        self.noise = self.rng.standard_normal((size, len(self.errors)))
        self.waiting = np.arange(size)

    @classmethod
    def is_wanted(cls, problem: Problem, settings: Settings) -> bool:
        if not super().is_wanted(problem, settings) or problem.jacobians is None:
            return False
        return cls.for_many_data == (problem.data.size > problem.whole.space.dimension)

    def _first_scores(self, dimension: int) -> Array:
        return updates.balanced_draws(self.size, dimension, self.rng)

    def _next_round(self, unsettled: Array, most_rounds: int) -> None:
        self.rounds += 1
        self.waiting = np.flatnonzero(unsettled & np.isfinite(self.misfits))
        if np.isfinite(self.misfits).sum() < _FEWEST / 2:
            self._fail()
        elif not self.waiting.size or self.rounds == most_rounds:
            self._finish()

    def _linearised(
        self, whole: Problem, scores: Array, cheaply: bool = False
    ) -> tuple[Array, Array, Array]:
        """The models, their data, and the derivatives of those by the scores, in errors."""
        jacobians = whole.cheap_jacobians if cheaply else whole.jacobians
        assert jacobians is not None
        models = whole.from_scores(scores)
        both = jacobians(models)
        self.evaluations += 0 if cheaply else len(models)
        stretch = (whole.from_scores(scores + _NUDGE) - models) / _NUDGE
        slopes = (both[..., 1:] * stretch[:, None])[..., whole.space.free]
        return models, both[..., 0], slopes / self.errors[:, None]

    def _set_rows(self, name: str, rows: Array, values: Array) -> None:
        changed = getattr(self, name).copy()
        changed[rows] = values
        setattr(self, name, changed)


class JacobianSmoother(MemberByMember):
    """For few data: each member finds its own way, until its data fit.

    Heads in channels change abruptly as two of them join, and an ensemble's average says little
    about any one member. Here a member is a draw of the model and of the `noise`, and takes the
    shortest steps that make the two add up to the data. For a linear problem that is exact.
    """

    kind = "ensemble smoother with Jacobians"

    gaps: Array  # what the model and the noise leave of the data, in errors
    slopes: Array  # (members, data, scores) the Jacobians, in errors
    reach: Array  # the longest step that each member trusts

    def __init__(self, problem: Problem, size: int, tolerance: float, seed: Seed = None) -> None:
        super().__init__(problem, size, tolerance, seed)
        self.gaps = np.full(self.noise.shape, np.inf)
        self.slopes = np.zeros((*self.noise.shape, self.scores.shape[1]), np.float32)
        self.reach = np.full(size, updates.LONGEST_STEP)

    def status(self, iterations: int = 0) -> tuple[float, str]:
        begun = np.isfinite(self.misfits).mean()
        return float(0.2 * begun + 0.8 * np.mean(~self._unsettled)), self._round_in_words

    @property
    def _unsettled(self) -> Array:
        return updates.rms(self.gaps) > updates.SETTLED

    def _step(self) -> Generation:
        whole = self._whole()
        members, self.waiting = self.waiting[:_AT_ONCE], self.waiting[_AT_ONCE:]
        scores, noise, lengths = self.scores[members], self.noise[members], self.reach[members]
        if self.rounds:
            slopes = self.slopes[members].astype(float)
            moves, changes = updates.shortest_steps(slopes, self.gaps[members], lengths)
            scores, noise, lengths = scores + moves, noise + changes, np.linalg.norm(moves, axis=1)
        models, predicted, slopes = self._linearised(whole, scores)
        white = (predicted - whole.data) / self.errors
        misfits = whole.misfits_of((predicted - whole.data) / whole.likelihood.scale)

        better = updates.rms(white + noise) < updates.rms(self.gaps[members])
        tried = {"scores": scores, "noise": noise, "gaps": white + noise, "slopes": slopes}
        tried |= {"models": models, "misfits": misfits, "data_misfits": updates.rms(white)}
        for name, values in tried.items():
            self._set_rows(name, members[better], values[better])
        self.predicted = whole.data + (self.gaps - self.noise) * self.errors
        further = np.minimum(1.5 * self.reach[members], updates.LONGEST_STEP)
        self._set_rows("reach", members, np.where(better, further, lengths / 2.5))

        if not self.waiting.size:
            self._next_round(self._unsettled, updates.MOST_STEPS)
        return Generation(models, misfits)
