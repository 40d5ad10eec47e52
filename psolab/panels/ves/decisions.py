"""Everything that the user has decided about one sounding, apart from any widget."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from psolab.arrays import Array
from psolab.files.readers.ves import KIND, Sounding
from psolab.models.layered_problem import FREE
from psolab.models.layers import names_and_labels
from psolab.models.ves.inversion import AQUIFER_RANGE, BEDROCK_CUTOFF, SoundingProblem

Ranges = dict[str, list[float]]  # (low, high) by name: rho1, h1, or depth1 for a borehole
ASKED = ("question", "cutoff", "bedrock_cutoff", "aquifer")  # these outlive a change of file
SHARED = ("layers", "error", "shifts", *ASKED)  # by all the soundings of a file


@dataclass(frozen=True, eq=False)
class Decisions:
    """`error` is in percent, or None for the file's own. `left_out` holds indices of readings.

    Ranges belong to one number of layers, so they are kept by it and return with it.
    """

    sounding: Sounding
    layers: int | str = FREE
    error: float | None = None
    cutoff: float = 10.0
    shifts: str = "none"
    left_out: frozenset[int] = frozenset()
    ranges_by_layers: dict[int | str, Ranges] = field(default_factory=dict)
    title: str = ""
    truth: Array | None = None  # resistivities, then thicknesses
    question: str = "ground"
    bedrock_cutoff: float = BEDROCK_CUTOFF
    aquifer: tuple[float, ...] = AQUIFER_RANGE

    @classmethod
    def of(cls, problem: SoundingProblem) -> "Decisions":
        """Those that give this problem again."""
        readings, given = problem.readings, problem.setup
        own_errors = readings.errors if np.ndim(given.errors) else None
        columns = readings.ab2, readings.mn2, readings.rhoa, own_errors
        box = named_bounds(problem)
        bounded = given.bounds if isinstance(given.bounds, dict | None) else box
        ranges = {name: box[name] for name in bounded or ()}
        ranges |= {f"depth{int(layer)}": [low, high] for layer, low, high in given.boreholes}
        return cls(
            Sounding(problem.title, *columns, None, list(problem.remarks), readings.electrodes),
            given.layers,
            None if own_errors is not None else 100 * float(readings.errors[0]),
            problem.cutoff,
            problem.shifts,
            frozenset(np.flatnonzero(~readings.used).tolist()),
            {given.layers: ranges},
            problem.title,
            problem.true_layers,
            given.question,
            given.bedrock_cutoff,
            tuple(given.aquifer),
        )

    @property
    def ranges(self) -> Ranges:
        return self.ranges_by_layers.get(self.layers, {})

    def shared(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in SHARED}

    def plain(self) -> dict[str, Any]:
        """What the user chose, fit for JSON."""
        ranges = list(self.ranges_by_layers.items())
        return {**self.shared(), "left_out": sorted(self.left_out), "ranges": ranges}

    def with_plain(self, chosen: dict[str, Any]) -> "Decisions":
        values = {name: chosen[name] for name in SHARED}
        values["aquifer"], values["left_out"] = (
            tuple(chosen["aquifer"]),
            frozenset(chosen["left_out"]),
        )
        return replace(self, **values, ranges_by_layers=dict(chosen["ranges"]))

    def has_readings_of(self, other: "Decisions") -> bool:
        mine, theirs = self.sounding, other.sounding
        return np.array_equal([mine.ab2, mine.rhoa], [theirs.ab2, theirs.rhoa])

    def problem(self) -> SoundingProblem:
        rows = self.sounding.rows
        drilled = {name: ends for name, ends in self.ranges.items() if name.startswith("depth")}
        problem = KIND.pose(
            self.sounding,
            leave_out=[index + 1 if rows is None else rows[index] for index in self.left_out],
            bounds={name: ends for name, ends in self.ranges.items() if name not in drilled}
            or None,
            borehole=drilled,
            truth=self.truth,
            **self.shared(),
        )
        assert isinstance(problem, SoundingProblem)
        problem.title = self.title or problem.title
        if self.truth is not None and len(self.truth) == len(problem.parameters.box):
            problem.truth = problem.parameters.from_layered(self.truth)
        return problem


def named_bounds(problem: SoundingProblem) -> Ranges:
    return dict(zip(names_and_labels(problem.layers), problem.parameters.box.tolist(), strict=True))
