"""Both ends of a range, and what lies between, have one precision."""

import numpy as np
import pytest

import psolab
from psolab.files.reports.export import csv_text
from psolab.inverse.ensemble import Findings
from psolab.inverse.quantity import ends
from psolab.present.answer import percentile_table
from psolab.present.tables import html_table, text_table


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [
        (2.58, 2.641, "2.58 2.64"),
        (0.81, 0.9, "0.81 0.90"),
        (352.2, 507.1, "350 510"),
        (9.96, 10.04, "9.96 10.04"),
        (8.64, 861.2, "8.6 860"),
        (-0.003, 0.21, "0.00 0.21"),
        (-660.2, -541, "-660 -540"),
        (1.234e-6, 3.3e-6, "1.2e-06 3.3e-06"),
        (3, 6, "3 6"),
        (np.nan, np.nan, "– –"),
    ],
)
def test_ends(low, high, expected):
    assert " ".join(ends(low, high)) == expected


def test_ends_stay_apart_and_close_to_what_they_stand_for():
    rng = np.random.default_rng(0)
    for size, share in 10 ** rng.uniform([-9, -8], [9, 3], (2000, 2)):
        low = size * rng.choice([-1, 1])
        high = low + size * share
        first, last = map(float, ends(low, high))
        assert first < last
        assert max(abs(first - low), abs(last - high)) <= (high - low) / 7.99


def test_each_range_in_a_row_has_its_own_precision():
    table = {"x": [1.234], "Top, 5%": [8.64], "Median": [10.0], "Top, 95%": [12.31]}
    table |= {"Base, 5%": [352.2], "Base, 95%": [507.1]}
    assert text_table(table).splitlines()[1].split() == [
        "1.234",
        "8.6",
        "10.0",
        "12.3",
        "350",
        "510",
    ]


def test_a_table_is_printed_as_its_sentence_and_exported_whole():
    problem = psolab.Problem(abs, [1], [(0, 9)])
    models = np.linspace(2.5771, 2.6443, 101)[:, None]
    sample = psolab.Ensemble(models, np.zeros(101), problem=problem)
    table = percentile_table(problem, Findings(np.array([2.60012]), sample), ["m1"])
    assert "between 2.58 and 2.64" in problem.conclusion(sample)
    row = text_table(table).split()[-7:]
    assert row == [
        "2.60",
        "2.58",
        "2.59",
        "2.61",
        "2.63",
        "2.64",
        "2.61",
    ]
    assert "<td>2.60</td><td>2.58</td>" in html_table(table)
    assert "2.60012" in csv_text(table)
