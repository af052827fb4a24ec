import pytest

from gave_core.errors import InputError
from tests.io.timings.conftest import read_timings


@pytest.mark.parametrize(
    ("cell", "seconds"),
    [
        ("12 ms", 0.012),
        ("800µs", 0.0008),
        ('"1,5 min"', 90),
        ("3e2 ns", 3e-7),
        ("2 h", 7200),
        ("1:02:03", 3723),
        ("1:01.70", 61.7),
        ("1m3.500s", 63.5),
        ("1min 250ms", 60.25),
        ("1 days 00:00:01.5", 86401.5),
    ],
)
def test_a_unit_in_a_cell(read, cell, seconds):
    for text in (f"problem,a,b\np,{cell},1 s\n", f"problem,solver,time\np,a,{cell}\np,b,1 s\n"):
        assert read(text).costs == {("p", "a"): seconds, ("p", "b"): 1}


@pytest.mark.parametrize(
    "text",
    [
        "problem,solver,time,time_unit\np,a,800,us\np,b,0.8,ms\n",
        "problem,solver,time,Einheit\np,a,800,µs\np,b,0.8,ms\n",
        "problem,solver,time,unit\np,a,800,us/op\np,b,0.8,ms/op\n",
        "problem,solver,time_ns\np,a,8e5\np,b,8e5\n",
        '"problem","solver","time..ms."\n"p","a",0.8\n"p","b",0.8\n',  # R's make.names
        "problem,solver,Time_ms_\np,a,0.8\np,b,0.8\n",  # MATLAB's makeValidName
        "problem,solver,time,sense\np,a,8e-4,min\np,b,8e-4,min\n",
        "problem,a_us,b [ms]\np,800,0.8\n",
        "problem,a,b,unit\np,0.8,0.8,ms\n",
        "problem,a_time,a_unit,b_time,b_unit\np,800,us,0.8,ms\n",
        "problem,a_time,a_iter,b_time,b_iter,time_unit\np,0.8,3,0.8,4,ms\n",
        'problem  "Gauss Newton"  b\np  800us  0.8ms\n',
    ],
)
def test_equal_times_tie_in_any_units(read, text):
    assert list(read(text).costs.values()) == [0.0008, 0.0008]


def test_what_is_no_time_is_not_converted(read):
    text = "problem,iterations,time,time_unit\np,7,2,ms\n"
    assert read(text, cost="iterations", unit="ms").costs == {("p", "t"): 7}
    assert list(read("problem,Newton MS,Newton H\np,1,2\n").costs.values()) == [1, 2]


def test_wide_files_in_different_units(tmp_path):
    (tmp_path / "a.csv").write_text("problem,a (ms)\np,500\n")
    (tmp_path / "b.csv").write_text("problem,b (min)\np,2\n")
    assert [run.cost for run in read_timings(sorted(tmp_path.iterdir()))] == [0.5, 120]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("problem,solver,time,unit\np,a,1,ticks\np,b,1,s\n", "cannot be converted"),
        ("problem,a (s),b (10^-3 s)\np,1,2\n", "cannot be converted"),
        ("problem,solver,time,unit\np,a,1,ops/s\n", "'ops/s' in 'unit' is a rate"),
        ("problem,solver,time (s),unit\np,a,1,ms\n", "two units"),
        ("problem,solver,time,unit\np,a,1,ms\np,b,1,\n", "some costs have no unit"),
    ],
)
def test_units_that_cannot_be_compared(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
