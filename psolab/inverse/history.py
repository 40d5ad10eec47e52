"""What a run remembers of its generations."""

from typing import Any

import numpy as np

from psolab.arrays import Array
from psolab.swarm.search import Generation, whole_number

MEMORY_BUDGET = 1_000_000_000  # bytes of models that one history may hold


class History:
    """Every `stride`-th generation (none if 0), and the two curves for every generation.

    `keep` is "full", "off", a stride, or "auto": full until the budget is used, then thinned.
    """

    def __init__(self, keep: str | int = "auto") -> None:
        if isinstance(keep, str) and keep not in ("auto", "full", "off"):
            raise ValueError(f"history must be 'auto', 'full', 'off' or a stride; got {keep!r}.")
        self.keep = keep if isinstance(keep, str) else whole_number(keep, "history")
        self.stride = int(keep != "off") if isinstance(keep, str) else int(keep)
        self.generations: list[Generation] = []
        self.best_misfits: list[float] = []
        self.dispersions: list[float] = []

    def __len__(self) -> int:
        return len(self.generations)

    def __getitem__(self, index: int) -> Generation:
        return self.generations[index]

    def reserve(self, iterations: int, size: int, parameters: int) -> None:
        """Make sure that a run of this length fits, before it starts."""
        while self.stride:
            needed = 8 * size * (parameters + 1) * (iterations // self.stride)
            if needed <= MEMORY_BUDGET:
                return
            if self.keep != "auto":
                raise ValueError(
                    f"This history would take {needed / 1e9:.1f} GB, and the limit is "
                    f"{MEMORY_BUDGET / 1e9:g} GB. Pass history='auto' to thin it, or 'off'."
                )
            self.stride, self.generations = 2 * self.stride, self.generations[::2]

    def add(self, generation: Generation, best_misfit: float) -> None:
        if self.stride and len(self.best_misfits) % self.stride == 0:
            self.generations.append(generation)
        self.dispersions.append(generation.dispersion)
        self.best_misfits.append(best_misfit)

    def within(self, tolerance: float, skip: int = 0) -> tuple[Array, Array, Array]:
        """(models, misfits, weights) of the visits that fit. A collapsed swarm counts once."""
        if not self.generations:
            raise ValueError("There is no history to count; run with history='auto' or 'full'.")
        parts = [(self.generations[0].models[:0], np.empty(0), np.empty(0))]
        for models, misfits, _, collapsed in self.generations[-(-skip // self.stride) :]:
            fits = np.flatnonzero((misfits <= tolerance) & (misfits < np.inf))
            weight = 1 / max(len(fits), 1) if collapsed else 1.0
            parts.append((models[fits], misfits[fits], np.full(len(fits), weight)))
        models, misfits, weights = (np.concatenate(part) for part in zip(*parts, strict=True))
        return models, misfits, weights

    def state(self) -> dict[str, Any]:
        kept = self.generations
        return {
            "keep": self.keep,
            "stride": self.stride,
            "best_misfits": np.array(self.best_misfits),
            "dispersions": np.array(self.dispersions),
            "sizes": np.array([len(g.misfits) for g in kept], int),
            "collapsed": np.array([g.collapsed for g in kept], bool),
            "models": np.concatenate([g.models for g in kept] or [np.empty(0)]),
            "misfits": np.concatenate([g.misfits for g in kept] or [np.empty(0)]),
        }

    @staticmethod
    def restore(state: dict[str, Any]) -> "History":
        history = History(state["keep"])
        history.stride = state["stride"]
        history.best_misfits = state["best_misfits"].tolist()
        history.dispersions = state["dispersions"].tolist()
        ends = state["sizes"].cumsum()
        for index, (start, end) in enumerate(zip(ends - state["sizes"], ends, strict=True)):
            rows = state["models"][start:end], state["misfits"][start:end]
            dispersion = history.dispersions[index * history.stride]
            history.generations.append(
                Generation(*rows, dispersion, bool(state["collapsed"][index]))
            )
        return history
