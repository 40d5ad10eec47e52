"""One sounding, worked out from whichever columns the field crew kept."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from psolab.arrays import Array
from psolab.files.readers.ves import checks, measurements
from psolab.files.readers.ves.geometry import Choices, find_geometry
from psolab.files.readers.ves.vocabulary import (
    FEWEST_READINGS,
    MEASUREMENTS,
    PLACEHOLDERS,
    POSITIONS,
)
from psolab.files.tables.columns import Columns
from psolab.models.ves.places import Place


@dataclass(frozen=True, eq=False)
class Sounding:
    """A vertical electrical sounding as `read` returns it, in the file's order.

    Parameters
    ----------
    name : str
        What to call these data.
    ab2, mn2 : ndarray
        Half the spacings of the current and of the potential electrodes, in m. `mn2` is 0 where
        MN is unknown and taken as very short.
    rhoa : ndarray
        Apparent resistivities, in ohm-m.
    errors : ndarray, optional
        Standard deviations, as fractions of `rhoa`.
    rows : ndarray, optional
        The readings' row numbers in the file.
    remarks : list of str
        What was assumed, dropped or found suspect, a sentence each.
    electrodes : ndarray (n, 4), optional
        The positions of A, B, M and N in m, infinite if remote, unless the array is symmetric.
        `ab2` and `mn2` are then only those of Schlumberger arrays that see as deep.
    place : Place, optional
        Its `chainage`, `east`, `north`, `longitude`, `latitude` and `height`, in m and degrees;
        each is None unless the file gives it.

    Examples
    --------
    >>> import numpy as np
    >>> from psolab.files.soundings import Sounding
    >>> sounding = Sounding("A", np.array([1, 3, 10]), np.zeros(3), np.array([90, 70, 30]))
    >>> list(sounding.columns())
    ['ab2', 'mn2', 'rhoa']
    """

    name: str
    ab2: Array
    mn2: Array
    rhoa: Array
    errors: Array | None = None
    rows: Array | None = None
    remarks: list[str] = field(default_factory=list)
    electrodes: Array | None = None
    place: Place = field(default_factory=Place)

    def columns(self) -> dict[str, Array]:
        """The readings as named columns."""
        columns = {"ab2": self.ab2, "mn2": self.mn2}
        if self.electrodes is not None:
            columns = dict(zip(POSITIONS, self.electrodes.T, strict=True))
        columns["rhoa"] = self.rhoa
        return columns if self.errors is None else columns | {"relative_error": self.errors}


def build_sounding(
    name: str, found: Columns, choices: Choices, others: Sequence[int] = ()
) -> Sounding:
    """Turn columns into a sounding. The `others` hold other soundings, or were set aside."""
    found.require(*MEASUREMENTS)
    # Gaps and absurd values become NaN or infinity here, and their rows are dropped below.
    with np.errstate(all="ignore"):
        geometry = find_geometry(found, choices)
        rhoa = measurements.apparent_resistivity(found, geometry)
        errors = measurements.relative_errors(found, rhoa)

    ab2, mn2, keep = geometry.ab2, geometry.mn2, np.ones(len(found), dtype=bool)
    for bad, reason in (
        (np.isnan(mn2), "no number for MN"),
        ((mn2 < 0) | (mn2 >= ab2), "MN must be positive and shorter than AB"),
        (~np.isfinite(rhoa), "no usable number for the apparent resistivity"),
        (rhoa <= 0, "the apparent resistivity is zero or negative"),
        ((rhoa > 1e9) | (rhoa < 1e-6) | (ab2 > 1e6) | (ab2 < 1e-4), "no ground gives such values"),
    ):
        found.drop(bad[keep], reason)
        keep &= ~bad
    if len(found) < FEWEST_READINGS:
        cause = f"there are only {len(found)} usable readings"
        raise found.error(0, cause, f"a sounding needs at least {FEWEST_READINGS}")
    geometry, rhoa = geometry.of(keep), rhoa[keep]
    found.remark(np.isin(rhoa, PLACEHOLDERS), "kept, but the nines may stand for no value")
    checks.check_curve(found, geometry, rhoa)
    if not any(map(choices.columns.get, MEASUREMENTS)):
        checks.check_quantity(found, geometry, rhoa)
    checks.check_unused(found, geometry, rhoa, others)
    errors = None if errors is None else measurements.filled_errors(found, errors[keep])
    remarks = list(dict.fromkeys(found.remarks))
    return Sounding(
        name, geometry.ab2, geometry.mn2, rhoa, errors, found.rows, remarks, geometry.electrodes
    )
