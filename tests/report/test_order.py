from tests.report.samples import contents_of, one_cell


def order(times):
    document = contents_of(one_cell(times, bootstrap=0)).documents["order"]
    places = dict(zip(document.data.solver, document.data.place, strict=True))
    return places, [note for note in document.table.notes if "unlike" in note]


def test_a_close_second_comes_before_an_occasional_winner():
    places, notes = order({"c": [9, 9, 9, 1], "b": [2, 2, 2, 6], "a": [1, 1, 1, 5]})
    assert places == {"a": 1, "b": 2, "c": 3}
    assert notes == ["Note: unlike in the order by efficiency, b comes before c."]


def test_equal_solvers_share_a_place_and_absent_ones_have_none():
    times = {"a": [1, 2], "b": [1, 2], "c": [3, 3], "d": ["error"] * 2, "e": ["not_applicable"] * 2}
    assert order(times) == ({"a": 1, "b": 1, "c": 3, "d": 4}, [])
