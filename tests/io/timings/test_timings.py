import csv
import io

import numpy as np
import pytest

from gave_core.errors import InputError
from gave_core.io.timings.runs import Timing
from tests.io.samples import damaged
from tests.io.timings.conftest import read_timings

LONG = "problem,solver,time\np1,gn,1.5\np1,Müller,0.25\np2,gn,1234.5\np2,Müller,\n"
WIDE = "problem,gn,Müller\np1,1.5,0.25\np2,1234.5,\n"
PERPROF = "---\nalgname: gn\nsuccess: ok, fine\nfree_format: True\n---\np1 ok 1.5\np2 stuck 9\n"
RUNS = [
    Timing("p1", "gn", 1.5, "converged"),
    Timing("p1", "Müller", 0.25, "converged"),
    Timing("p2", "gn", 1234.5, "converged"),
    Timing("p2", "Müller", None, "failed"),
]


def read(tmp_path, *contents, cost="time", **choices):
    paths = [tmp_path / f"t{i}.txt" for i in range(len(contents))]
    for path, content in zip(paths, contents, strict=True):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_timings(paths, cost, **choices)


def european(text):
    return text.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize("table", [LONG, WIDE])
@pytest.mark.parametrize(
    "save",
    [
        str,
        european,
        lambda t: t.encode("utf-8-sig"),
        lambda t: t.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        lambda t: "sep=;\n" + european(t),
        lambda t: "Time by solver, March 2024\n\n" + t.replace("\n", "\n\n") + "# the end\n",
        lambda t: "Time by solver\n" + t.replace(",\n", ",–\n").replace(",", "   "),
        lambda t: "# " + t.replace(",\n", ",NaN\n").replace(",", " "),
        lambda t: t.replace("problem", "PROBLEM").replace("time", "CPU Time (s)"),
        lambda t: t.replace("1.5", "1.5D+00").replace("1234.5", '"1,234.5"'),
        lambda t: t.replace(",", " , ").replace("\n", ",\n").replace("ü", "u\u0308"),
        lambda t: t.replace("\np2", "\n" + t.partition("\n")[0] + "\np2", 1),
        lambda t: "\n".join(",".join(np.roll(row.split(","), -1)) for row in t.split()),
    ],
)
def test_tables_as_people_save_them(tmp_path, table, save):
    assert read(tmp_path, save(table)) == RUNS


@pytest.mark.parametrize("cell", ["NaN", "inf", "Infinity", "", "-", "n/a", "#N/A", "fail"])
def test_a_run_without_a_finite_cost_has_failed(tmp_path, cell):
    for table in (f"problem,a,b\np,1,{cell}", f"problem,solver,time\np,a,1\np,b,{cell}"):
        first, second = read(tmp_path, table)
        assert first == Timing("p", "a", 1, "converged")
        assert second.cost is None and second.status in ("failed", "fail")


def test_zero_and_a_huge_cost_may_be_successes(tmp_path):
    assert [t.cost for t in read(tmp_path, "problem,a,b\np,0,1e25", keep=["0"])] == [0, 1e25]
    assert read(tmp_path, "problem,time,status\np,0,ok")[0].cost == 0


def test_statuses(tmp_path):
    words = ["OK", "Solved", "c", "d", "Max iter", "time_limit", "FALSE"]
    table = "problem,solver,time,status\n" + "".join(f"p {w},s,2,{w}\n" for w in words)
    assert [(t.cost, t.status) for t in read(tmp_path, table)] == [
        *[(2, "converged")] * 3,
        *[(None, word) for word in ("failed", "max_iter", "time_limit", "failed")],
    ]
    flags = read(tmp_path, "problem,time,solved\np,1,1\nq,1,0\n")
    assert flags == [Timing("p", "t0", 1, "converged"), Timing("q", "t0", None, "failed")]


def test_the_pipelines_runs(tmp_path):
    table = (
        "cell,n,instance,solver,status,iterations,cpu_time,wall_time,problem\n"
        '"n=5, m=2",5,0,\'=1+1,converged,7,0.5,0.6,\n'
        "n=9,9,0,'quoted,crashed,,,,\n"
        "n=9,9,0,'=1+1,crashed,,,,\n"
    )
    assert read(tmp_path, table) == [
        Timing("n=5, m=2, instance 0", "=1+1", 0.5, "converged"),
        Timing("n=9, instance 0", "'quoted", None, "crashed"),
        Timing("n=9, instance 0", "=1+1", None, "crashed"),
    ]
    assert read(tmp_path, table, cost="iterations")[0].cost == 7
    with pytest.raises(InputError, match="did you mean 'iterations'"):
        read(tmp_path, table, cost="iteration")


def test_times_in_different_units_are_compared_in_seconds(tmp_path):
    runs = read(tmp_path, "problem,time (ms)\np,500", "problem,time [s]\np,2")
    assert [run.cost for run in runs] == [0.5, 2]


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("problem,0.1,0.2\np,1,2", [("p", "0.1", 1), ("p", "0.2", 2)]),
        ("a,b\n1.5,2", [("1", "a", 1.5), ("1", "b", 2)]),
        ("a b\np 1 2", [("p", "a", 1), ("p", "b", 2)]),
        (",problem,a\n0,p,1", [("p", "a", 1)]),
        ("problem,a\n#1,1\n#2,2", [("#1", "a", 1), ("#2", "a", 2)]),
        (
            "problem,A_1 & 50%,a|b,<b>\np,1,2,3",
            [("p", "A_1 & 50%", 1), ("p", "a|b", 2), ("p", "<b>", 3)],
        ),
    ],
)
def test_wide_layouts(tmp_path, table, expected):
    assert [(t.problem, t.solver, t.cost) for t in read(tmp_path, table)] == expected


def test_random_tables_are_read_right_or_refused(tmp_path):
    rng = np.random.default_rng(0)
    problems = ["p1", "Problem (1)", "prob", "7", "my, problem", "c", "1e4", "n=5; m=2", "θ"]
    solvers = ["gn", "d", "0.5", "a b", "=1+1", "A_1 & 50%", "a|b", "method 2", "<b>"]
    titles = ["", "", "Results\n", "Run 2, March 2024\n\n", "Time by solver\n", "Problem set A\n"]
    refused = 0
    for k in range(400):
        P, S = (
            rng.choice(x, rng.integers(1, 4), replace=False).tolist() for x in (problems, solvers)
        )
        costs = {(p, s): [None, 0, 2, 1.25, 1e25][rng.integers(5)] for p in P for s in S}
        delimiter = rng.choice(list(",;\t "))
        cells = {key: "-" * (delimiter == " ") if c is None else c for key, c in costs.items()}
        rows = [["problem", *S], *([p, *(cells[p, s] for s in S)] for p in P)]
        if k % 2:
            rows = [["problem", "solver", "time"], *([*key, cell] for key, cell in cells.items())]
        text = io.StringIO()
        csv.writer(text, delimiter=delimiter).writerows(rows)
        content = rng.choice(titles) + text.getvalue()
        try:
            found = read(tmp_path, content, keep=["0"])
        except InputError:
            refused += 1
        else:
            assert {(t.problem, t.solver): t.cost for t in found} == costs, content
    assert refused < 20


def test_perprof_files(tmp_path):
    assert read(tmp_path, PERPROF + "p3 converged 1\n", "p2 c 3 0 0\np1 d 1\n") == [
        Timing("p1", "gn", 1.5, "converged"),
        Timing("p2", "gn", None, "stuck"),
        Timing("p3", "gn", None, "failed"),
        Timing("p2", "t1", 3, "converged"),
        Timing("p1", "t1", None, "failed"),
    ]


def test_perprof_header_options(tmp_path):
    header = "col_name: 3\ncol_time: 1\nmintime: 1e-2\nmaxtime: 10\nsubset: [a, b, c]\nalgname: 010"
    assert read(tmp_path, f"---\n{header}\n---\n0 c a\n10 c b\n2 c c\n3 c other\n") == [
        Timing("a", "010", 0.01, "converged"),
        Timing("b", "010", None, "time_limit"),
        Timing("c", "010", 2, "converged"),
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LONG + "p3,gn,−1\n", "line 6: .*negative"),
        (WIDE + "p3,-inf,1\n", "line 4: .*negative"),
        (LONG + "p1,gn,2\n", "line 6: a duplicate.*line 2"),
        (LONG + "p3,gn\n", "line 6: the row has 2 cells"),
        (LONG + "p3,gn,1,5\n", "line 6: the row has 4 cells"),
        (LONG + "p3,gn,fast\n", "line 6: .*'fast', is not a number"),
        (LONG + 'p3,gn,"1,234"\n', "line 6: '1,234' is ambiguous"),
        (LONG + "#p3,gn,1\n", "line 6: '#p3' is ambiguous"),
        ("matrix,a,b\np1,x,2\np2,1,2\n", "line 2: .*'x', is not a number"),
        ("problem,solver,time,status\np,s,1,acceptable\n", "line 2: the status 'acceptable'"),
        ("problem,solver,time,status\np,s,1,0\n", "line 2: the status '0'"),
        ("problem,solver,time\n", "no problems"),
        ("problem,solver,speed\np,s,1\n", "line 1: no column is plainly the time"),
        ("problem,status,a\np,0,1\n", "line 1: 'status' does not look like a solver"),
        ("a,b\n1,2\n2,3\n", "line 1: .*may number the problems"),
        ("1.5,2\n3,4\n", "no header"),
        ("p c 1\nq maybe 1\n", "line 2: the exit flag 'maybe'"),
        ("p c 1\nq c\n", "line 2: a row needs"),
        ("---\nfree_format: True\n---\np found 1\n", "line 4: .*'found' may be one"),
        ("---\nsubset: [x]\n---\np c 1\n", "none of its problems is in the subset"),
        ("---\nalgnam: x\n---\np c 1\n", "did you mean 'algname'"),
        ("---\nalgname: x\np c 1\n", "no closing"),
    ],
)
def test_refusals(tmp_path, content, message):
    with pytest.raises(InputError, match=rf"t0\.txt.*{message}"):
        read(tmp_path, content)


@pytest.mark.parametrize("content", [WIDE, PERPROF])
def test_a_file_with_one_cost_has_no_other_to_choose(tmp_path, content):
    with pytest.raises(InputError, match="none can be chosen as 'iterations'"):
        read(tmp_path, content, cost="iterations")


@pytest.mark.parametrize("content", [LONG, european(WIDE), PERPROF])
def test_damage_gives_a_message_or_valid_runs(tmp_path, content):
    rng = np.random.default_rng(0)
    for _ in range(200):
        try:
            runs = read(tmp_path, damaged(content.encode(), rng))
        except InputError as error:
            assert "t0.txt" in str(error)
        else:
            assert runs and all((t.status == "converged") == (t.cost is not None) for t in runs)
