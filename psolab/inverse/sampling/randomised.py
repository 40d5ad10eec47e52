"""The smoother for a problem with Jacobians and more data than parameters."""

import numpy as np

from psolab.arrays import Array
from psolab.inverse.likelihood import sum_of_squares
from psolab.inverse.problem import Problem
from psolab.inverse.sampling import updates
from psolab.inverse.sampling.smoother import MemberByMember
from psolab.swarm.search import Generation, Seed

_AT_ONCE = 12  # members in a step
_HEAD_START = (0.6, 0.6, 0.6, 0.5, 0.4, 0.3)  # the shares taken of its Gauss-Newton moves
_TRIES = 3  # moves on each Jacobian, which costs several forward models
_LONGEST = 0.55  # of a move, as the RMS of what it adds to the scores
_GROWTH, _SHRINKAGE = 1.5, 2.5  # of the reach, after a move that is kept and one that is not
_LEAST_GAIN = 0.1  # of the cost, which a round must make for another to follow
_LOOSE = 1.4  # a misfit, in errors, at which a member goes on whatever it gained
_MOST_ROUNDS = 8


class RandomisedSmoother(MemberByMember):
    """Each member is the likeliest model for its own draw of the prior's mean and of the noise.

    That is randomised maximum likelihood, and exact for a linear problem. The Jacobians may be
    rough, as a move is kept only if it lowers the cost. They are too large to keep in a run file,
    so each serves within one step.
    """

    kind = "ensemble smoother by least squares"
    for_many_data = True

    draws: Array
    costs: Array
    reach: Array  # the longest move that each member trusts; 0 once it has settled

    def __init__(self, problem: Problem, size: int, tolerance: float, seed: Seed = None) -> None:
        super().__init__(problem, size, tolerance, seed)
        self.draws, self.costs = self.scores, np.full(size, np.inf)
        self.reach, self.predicted = np.full(size, self._longest), np.full(self.noise.shape, np.nan)

    def status(self, iterations: int = 0) -> tuple[float, str]:
        usual = (self.rounds + 1 - len(self.waiting) / self.size) / _MOST_ROUNDS
        return float(1 - (1 - usual) * np.mean(self.reach > 0)), self._round_in_words

    @property
    def _longest(self) -> float:
        return float(_LONGEST * self.scores.shape[1] ** 0.5)

    def _step(self) -> Generation:
        whole = self._whole()
        members, self.waiting = self.waiting[:_AT_ONCE], self.waiting[_AT_ONCE:]
        if not self.rounds and whole.cheap_jacobians:
            self._set_rows("scores", members, self._head_start(whole, members))
        _, predicted, slopes = self._linearised(whole, self.scores[members])
        misses = (predicted - whole.data) / self.errors + self.noise[members]
        if not self.rounds:
            self._keep_better(whole, members, self.scores[members], predicted)
        before, usable = self.costs[members], np.isfinite(slopes).all(axis=(1, 2))
        if (usable := usable & np.isfinite(before)).any():
            self._descend(whole, members[usable], slopes[usable], misses[usable])
        slow = self.costs[members] >= (1 - _LEAST_GAIN) * before
        settled = members[slow & (self.data_misfits[members] < _LOOSE)]
        self._set_rows("reach", settled, np.zeros(len(settled)))
        if not self.waiting.size:
            self._next_round(self.reach > 0, _MOST_ROUNDS)
        return Generation(self.models[members], self.misfits[members])

    def _head_start(self, whole: Problem, members: Array) -> Array:
        """Scores that fit the cheap data. The others would keep the moves too short for those."""
        scores = draws = self.draws[members]
        for share in _HEAD_START:
            _, predicted, slopes = self._linearised(whole, scores, cheaply=True)
            misses = (predicted - whole.data) / self.errors + self.noise[members]
            uphill = np.einsum("md,mds->ms", misses, slopes) + scores - draws
            curvatures = slopes.swapaxes(1, 2) @ slopes + np.eye(scores.shape[1])
            scores = scores - share * np.linalg.solve(curvatures, uphill[..., None])[..., 0]
        return scores

    def _descend(self, whole: Problem, members: Array, slopes: Array, misses: Array) -> None:
        powers, axes = np.linalg.eigh(slopes.swapaxes(1, 2) @ slopes)
        reach, fresh = self.reach[members], np.ones(len(members), bool)
        for _ in range(_TRIES):
            scores = self.scores[members]
            uphill = np.einsum("md,mds->ms", misses, slopes) + scores - self.draws[members]
            moves = updates.damped_moves(powers, axes, uphill, reach)
            predicted = whole.predict(whole.from_scores(scores + moves))
            self.evaluations += len(members)
            better = self._keep_better(whole, members, scores + moves, predicted)
            misses[better] = ((predicted - whole.data) / self.errors + self.noise[members])[better]
            further = np.minimum(_GROWTH * reach, self._longest)
            reach = np.where(better, further, np.linalg.norm(moves, axis=1) / _SHRINKAGE)
            # A move that fails on an outdated Jacobian says little about the next one's reach.
            self._set_rows("reach", members[fresh], reach[fresh])
            fresh &= ~better

    def _keep_better(self, whole: Problem, members: Array, scores: Array, data: Array) -> Array:
        """Move those members to these scores whose cost is lower there, and say which."""
        white = (data - whole.data) / self.errors
        offsets = np.hstack([white + self.noise[members], scores - self.draws[members]])
        tried = {
            "scores": scores,
            "models": whole.from_scores(scores),
            "predicted": data,
            "costs": sum_of_squares(offsets),
            "misfits": whole.misfits_of((data - whole.data) / whole.likelihood.scale),
            "data_misfits": updates.rms(white),
        }
        better = tried["costs"] < self.costs[members]
        for name, values in tried.items():
            self._set_rows(name, members[better], values[better])
        return better
