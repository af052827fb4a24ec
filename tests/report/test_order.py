from dataclasses import replace

import numpy as np

from gave_core.report.gathering import as_report, by_cell_and_solver
from gave_core.report.tables.order import order_document
from gave_core.report.text.table import value_of
from tests.report.samples import one_cell, runs_of


def order(times, **more):
    results = replace(one_cell(times, bootstrap=0), runs=runs_of(times, **more))
    document = order_document(as_report(results, by_cell_and_solver(results)))
    places = {solver: value_of(place) for _, place, solver, *_ in document.data.rows}
    return places, [note for note in document.printed[0].notes if "unlike" in note]


def test_a_close_second_comes_before_an_occasional_winner():
    places, notes = order({"c": [9, 9, 9, 1], "b": [2, 2, 2, 6], "a": [1, 1, 1, 5]})
    assert places == {"a": 1, "b": 2, "c": 3}
    assert notes == ["Note: unlike in the order by efficiency, b comes before c."]


def test_equal_solvers_share_a_place_and_absent_ones_have_none():
    times = {"a": [1, 2], "b": [1, 2], "c": [3, 3], "d": ["error"] * 2, "e": ["not_applicable"] * 2}
    assert order(times) == ({"a": 1, "b": 1, "c": 3, "d": 4}, [])


def test_noise_never_parts_two_copies_of_a_solver():
    for seed in range(40):
        random = np.random.default_rng(seed)
        bases = {"rival": random.lognormal(0, 0.3, 20), "slow": np.full(20, 9.0)}
        bases["a"] = bases["b"] = random.lognormal(0.15, 0.3, 20)
        times = {s: (base * random.lognormal(0, 0.02, 20)).tolist() for s, base in bases.items()}
        places, notes = order(times, probe_time=1.0, round="one")
        assert places["a"] == places["b"] < places["slow"] == 4
        assert not notes
