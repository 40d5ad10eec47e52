"""Several soundings side by side."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from psolab.arrays import Array
from psolab.charts import Chart
from psolab.inverse.run import Run
from psolab.keywords import suggesting
from psolab.models.layered_problem import SIGHT
from psolab.models.ves.layout import Layout
from psolab.models.ves.places import HEADINGS, Place, listed
from psolab.models.ves.quantities import AQUIFER, BEDROCK, QUESTIONS, SALT_WATER
from psolab.present.ves.columns import LIKELY, NOUNS, TITLES, column_of, meaning
from psolab.present.ves.section_chart import section_chart
from psolab.present.ves.survey_map import map_chart, profile_chart
from psolab.remarks import caution


class Section:
    """A survey of soundings, as a section, a map and tables.

    Parameters
    ----------
    runs : mapping of str to Run
        Finished runs of soundings by name; without places, in the order to draw them.
    places : mapping of str to Place or mapping, optional
        By name, a sounding's `place` as it was read, or any of "chainage", "east", "north" and
        "height" in m, and "longitude" and "latitude" in degrees.
    crs : str, optional
        The system of the coordinates, as "UTM 30N" or "EPSG:32630". By default the file's.
    line : sequence of str, optional
        The soundings of the section, in order. By default all, by chainage or along a short path.
    quantity : str, optional
        What is marked and mapped: "salt_water_depth", "bedrock_depth", "aquifer_thickness" or
        "investigation_depth". By default the problems' question, or what most soundings show.
    depth : float, optional
        Where the section's figure ends, in m below the surface. By default below all that is seen.
    failed : mapping of str to str, optional
        Why other soundings have no run.

    Attributes
    ----------
    remarks : list of str
        How the soundings were placed, and which were left out.

    Examples
    --------
    >>> import psolab
    >>> from psolab.models import ves
    >>> ab2 = np.geomspace(1, 100, 12)
    >>> sounding = ves.problem(ab2, None, ves.Forward(ab2)([100, 5], [8]), layers=2)
    >>> run = psolab.invert(sounding, iterations=20, size=500, seed=0)
    >>> places = {"A": {"chainage": 0, "height": 12}, "B": {"chainage": 150, "height": 9}}
    >>> section = Section({"A": run, "B": run}, places)
    >>> section.table()["Median (m)"].round(), section.chart().y.label
    (array([8., 8.]), 'Elevation (m)')
    """

    @suggesting
    def __init__(
        self,
        runs: Mapping[str, Run],
        places: Mapping[str, Place | Mapping[str, Any]] | None = None,
        *,
        crs: str | None = None,
        line: Sequence[str] | None = None,
        quantity: str | None = None,
        depth: float | None = None,
        failed: Mapping[str, str] | None = None,
    ) -> None:
        self.runs, self.failed, places = dict(runs), dict(failed or {}), places or {}
        self.columns = {}
        for name, run in runs.items():
            if (column := column_of(run)) is None:
                raise ValueError(
                    f"{name} has no layered models within its tolerance; raise the tolerance."
                )
            self.columns[name] = column
        if not self.columns:
            raise ValueError("A section needs at least one sounding's run.")
        if quantity not in (None, *TITLES):
            raise ValueError(f"quantity must be one of {tuple(TITLES)}; got {quantity!r}.")
        self.depth = checked_depth(depth)
        known = [*self.runs, *self.failed]
        names = dict.fromkeys(
            [*places, *known] if places.keys() >= set(known) else [*known, *places]
        )
        self.layout = Layout({name: Place.of(places.get(name)) for name in names}, crs, line)
        self._results = [self.columns.get(name) for name in names]
        self._setup = next(iter(self.columns.values())).problem.setup
        self.quantity = quantity or self._asked()
        self.remarks = [*self._absences(), *self.layout.remarks]

    def chart(self) -> Chart:
        """Median resistivity under each sounding, with the quantity and its 5 to 95% range."""
        return section_chart(self.layout, self._results, self.quantity, self.depth)

    def map(self) -> Chart:
        """The quantity's median and range at each place; without coordinates, along the line."""
        chart = map_chart if self.layout.has_map else profile_chart
        return chart(self.layout, self._results, self.quantity)

    def conclusion(self) -> str:
        """What the survey says of the quantity, in a sentence or two."""
        found = {name: column.estimates[self.quantity] for name, column in self.columns.items()}
        likely = sorted((each.median, name) for name, each in found.items() if each.chance > LIKELY)
        extremes = " to ".join(
            "{1} m at {name} ({0} to {2})".format(*found[name].texts(), name=name)
            for _, name in dict.fromkeys(likely[:1] + likely[-1:])
        )
        span = f"from {extremes}" if len(likely) > 1 else extremes
        if self.quantity == SIGHT:
            return f"The depth of investigation is {span}."
        thing = f"{NOUNS[self.quantity]} ({meaning(self.quantity, self._setup)})"
        if not likely:
            return f"No sounding is likely to have {thing}, as far down as it sees."
        size = "thickness, as far down as they see," if self.quantity == AQUIFER else "depth"
        return (
            f"{thing[0].upper()}{thing[1:]} is likely under {len(likely)} of {len(found)} "
            f"soundings. Its median {size} is {span}."
        )

    def table(self) -> dict[str, Array]:
        """Columns by heading, with a row for each run: its fit, and its depths in metres."""
        columns = list(self.columns.values())
        salt, rock = (np.array([c.estimates[n] for c in columns]).T for n in (SALT_WATER, BEDROCK))
        return {
            "Sounding": np.array(list(self.runs)),
            "Layers": np.array([column.layers for column in columns]),
            "Misfit (%)": np.array([100 * column.misfit for column in columns]),
            "Top of the last layer (m)": np.array([column.last_top for column in columns]),
            "Salt water (% of models)": 100 * salt[0],
            "Its top, 5% (m)": salt[1],
            "Median (m)": salt[2],
            "95% (m)": salt[3],
            "Bedrock (% of models)": 100 * rock[0],
            "Its median top (m)": np.where(rock[0] > LIKELY, rock[2], np.nan),
        }

    def summary(self, everything: bool = False) -> dict[str, Array]:
        """Columns by heading, with a row for each sounding: where it is, and what it found.

        Parameters
        ----------
        everything : bool, default False
            Whether to give the coordinates, every quantity, the seeds and the cautions too.

        Returns
        -------
        dict of str to ndarray
            NaN where there is no value. A depth's percentiles are of the models that have it.
        """
        layout, results = self.layout, self._results
        table = {"Sounding": np.array(layout.names)}
        shown = ["east", "north"] * everything + ["chainage"] * (everything or layout.by_chainage)
        places = {HEADINGS[name]: layout.values(name)[:, 0] for name in shown}
        if layout.distances is not None and not layout.by_chainage:
            places["Distance (m)"] = layout.distances.round(2)
        if everything:
            longitude, latitude = layout.degrees.round(7).T
            places = {HEADINGS["longitude"]: longitude, HEADINGS["latitude"]: latitude, **places}
        heights = places[HEADINGS["height"]] = layout.values("height")[:, 0]
        table |= {title: values for title, values in places.items() if np.isfinite(values).any()}

        for name in [name for name in NOUNS if everything or name == self.quantity]:
            found = np.array([c.estimates[name] if c else [np.nan] * 4 for c in results])
            noun, title = NOUNS[name].removeprefix("an "), TITLES[name]
            table[f"Chance of {noun} (%)"] = (100 * found[:, 0]).round(1)
            for part, values in zip(("5%", "median", "95%"), found.T[1:], strict=True):
                heading = f"{title}, {part}" if everything or part == "5%" else part.capitalize()
                table[f"{heading} (m)"] = values.round(2)
            if name != AQUIFER and np.isfinite(heights).any():
                table[f"Elevation of {noun}, median (m)"] = (heights - found[:, 2]).round(2)
        rows = [(c.sight, c.layers, 100 * c.misfit) if c else [np.nan] * 3 for c in results]
        titles = f"{TITLES[SIGHT]} (m)", "Layers", "Misfit (%)"
        table |= dict(zip(titles, np.array(rows).round(2).T, strict=True))
        if everything:
            seeds = {name: str(run.seed) for name, run in self.runs.items()}
            notes = {name: " ".join(column.cautions) for name, column in self.columns.items()}
            notes |= {name: f"No result: {reason}" for name, reason in self.failed.items()}
            table["Seed"] = np.array([seeds.get(name, "") for name in layout.names])
            table["Cautions"] = np.array([notes.get(name, "No result.") for name in layout.names])
        return table

    def _asked(self) -> str:
        if self._setup.question != "ground":
            return QUESTIONS[self._setup.question]
        counts = {
            name: sum(column.estimates[name].chance > LIKELY for column in self.columns.values())
            for name in (SALT_WATER, BEDROCK)
        }
        return max(counts, key=counts.__getitem__) if any(counts.values()) else SIGHT

    def _absences(self) -> Iterable[str]:
        for name, reason in self.failed.items():
            yield caution(f"No result for {name}: {reason}")
        remarks = next(iter(self.columns.values())).problem.remarks
        yield from (caution(text) for text in remarks if text.startswith('Did not read "'))
        if doubted := [name for name, column in self.columns.items() if column.cautions]:
            yield f"There are cautions on {listed(doubted)}."


def checked_depth(depth: float | None) -> float | None:
    if depth is not None and not depth > 0:
        raise ValueError(f"A section's depth is a positive number of metres; got {depth:g}.")
    return depth
