import pytest

from gave_core.errors import InputError

ROWS = "p1,1.25,2.5\np2,4.5,1.75\np3,9.25,30.5\n"
WIDE = "problem,a,b\n" + ROWS
COSTS = {
    (problem, solver): float(cost)
    for problem, *costs in (row.split(",") for row in ROWS.split())
    for solver, cost in zip("ab", costs, strict=True)
}
LONG = "problem,solver,time\n" + "".join(f"{p},{s},{c}\n" for (p, s), c in COSTS.items())


def with_column(name, *cells):
    rows = zip(WIDE.split(), (name, *cells), strict=True)
    return "".join(row.replace(",", f",{cell},", 1) + "\n" for row, cell in rows)


@pytest.mark.parametrize(
    "text",
    [
        *(WIDE + f"{name},7,7\n" for name in ("geomean", "Total:", "Geo. mean (s)", "SGM10")),
        *(WIDE + f"{name},7,7\n" for name in ("shifted geometric mean", "Mittelwert", "平均值")),
        WIDE + "\nsolved,3/3,100%\nbest,a,b\n",
        WIDE + "count,3,3\nmean,5,11\nstd,4,16\nmin,1,1\n25%,2,2\nmax,9,30\n",
        WIDE + "#solved,3,3\n",
        WIDE + "Average,5\n",
        WIDE + "Average over all 3 problems,7,7\n",
        WIDE.replace("p1", "scaled geomean,1,1.4\nsolved,100%,100%\np1"),
        WIDE.replace("p3", "Subtotal,6,4\np3"),
        WIDE.replace(",", " ") + "geometric mean 3.7 5.1\n",
        LONG + "mean,a,5\nmean,b,11.6\n",
        LONG + "Total,,49.75\n",
        LONG + "p1,virtual best,1.25\n",
        with_column("mean", 1.9, 3.1, 20),
        with_column("speedup", 2, 0.4, 3.3),
        with_column("b/a", 2, 0.4, 3.3),
    ],
)
def test_summaries_are_left_out_and_named(read, text):
    reading = read(text)
    assert reading.costs == COSTS
    assert "left out as a summary" in reading.log and "Warning" not in reading.log


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("sum", WIDE + "sum,15,34.75\n"),
        ("max", WIDE + "max,9.25,30.5\n"),
        ("keskiarvo", WIDE + "keskiarvo,3.733,5.110\n"),  # known by its numbers alone
        ("easy total", WIDE.replace("p3", "easy total,5.75,4.25\np3")),
        ("mean", WIDE.replace("p3", "mean,2.875,2.125\np3")),
        ("best", LONG + "p1,best,1.25\np2,best,1.75\np3,best,9.25\n"),
        ("min", with_column("min", 1.25, 1.75, 9.25)),
    ],
)
def test_what_only_seems_a_summary_is_never_left_out_unasked(read, name, text):
    with pytest.raises(InputError, match=f"--leave-out={name}"):
        read(text)
    assert read(text, leave_out=[name]).costs == COSTS


@pytest.mark.parametrize("name", ["total_variation", "mean 2", "maxcut", "meanvar", "last", "sum3"])
def test_a_problem_is_not_taken_for_a_summary(read, name):
    reading = read(WIDE + f"{name},9.25,30.5\n")
    assert reading.problems[-1] == name and "summary" not in reading.log


def test_a_name_that_may_be_a_summary_is_asked_about(read):
    for text, name in ((WIDE + "max,2,2\n", "max"), (WIDE.replace("p2", "median"), "median")):
        with pytest.raises(InputError, match=f"{name!r} may be a problem or"):
            read(text)
        assert name in read(text, keep=[name]).problems
        assert name not in read(text, leave_out=[name]).problems
        assert name not in read(text, where=[f"problem!={name}"]).problems
    assert "mean" in read(WIDE + "mean,2,2\n", problems=["*", "mean"]).problems


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        *((name, (10, 200, 3000)) for name in ("n", "N", "nnz(A)", "#rows", "num_vars", "seed")),
        ("Size", ("10x10", "20x20", "1e3")),
        ("cond(A)", (1e3, 2.5e7, "inf")),
        ("density (%)", (0.5, 1, 100)),
        ("optimal value", (-3.5, 0, 12)),
        ("origin", ("CUTEst", "Netlib", "")),
        ("banded", ("yes", "no", "no")),
        ("symmetric", (1, 0, 1)),
    ],
)
def test_a_column_that_describes_the_problem_is_no_solver(read, name, cells):
    reading = read(with_column(name, *cells))
    assert reading.costs == COSTS and f"describing the problem: {name!r}" in reading.log


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("N", (0.5, 1.5, 2)),
        ("sparse", (0.5, 1.5, 2)),
        ("SD", (0.5, 1.5, 2)),
        ("LQ", (0.5, 1.5, 2)),
        ("scaled", (0.5, 1.5, 2)),
        ("a iteration", (0.5, 1.5, 2)),
        ("hopeless", ("timeout", "", "OOM")),
    ],
)
def test_a_solver_is_not_taken_for_anything_else(read, name, cells):
    reading = read(with_column(name, *cells))
    assert reading.solvers == [name, "a", "b"] and "Warning" not in reading.log


def test_a_column_that_may_be_a_solver_is_asked_about(read):
    doubtful = {"stencil": (5, 9, 27), "omega": (0.5, 0.9, 1.2), "best": (3.5, 3, 3)}
    for name, cells in (doubtful | {"limit": ["50 s"] * 3}).items():
        text = with_column(name, *cells)
        with pytest.raises(InputError, match=f"{name!r} may be a solver or"):
            read(text)
        assert read(text, keep=[name]).solvers == [name, "a", "b"]
        assert read(text, leave_out=[name]).costs == COSTS
    with pytest.raises(InputError, match="'infeasible', is not a number"):
        read(with_column("c", "timeout", "infeasible", ""))
    assert read(with_column("n", 5, 9, 27), solvers=["n", "a"]).solvers == ["n", "a", "b"]


@pytest.mark.parametrize(
    "header",
    [
        "problem,n,a_time,a_iter,a_status,b_time,b_iter,b_status",
        "problem,n,time (a),iter (a),status (a),time (b),iter (b),status (b)",
        "problem,n,a,a iter,a status,b,b iter,b status",
        "problem,n,a,,,b,,\n,,CPU (s),iter,status,CPU (s),iter,status",
        ",,a,a,a,b,b,b\nproblem,n,time,iter,status,time,iter,status",
    ],
)
def test_several_columns_for_each_solver(read, header):
    text = f"{header}\np,10,0.5,7,ok,1.5,3,ok\nq,20,0.25,50,max_iter,2.5,4,ok\n"
    keys = [("p", "a"), ("q", "a"), ("p", "b"), ("q", "b")]
    assert read(text).costs == dict(zip(keys, (0.5, None, 1.5, 2.5), strict=True))
    assert read(text, cost="iter").costs == dict(zip(keys, (7, None, 3, 4), strict=True))


def test_a_row_for_each_solver(read):
    text = "method,p1,p2,p3,mean\na,1.25,4.5,9.25,5\nb,2.5,1.75,30.5,11.6\n"
    with pytest.raises(InputError, match=r"(?s)--solver-column=method.*--problem-column=method"):
        read(text)
    assert read(text, solver_columns=["method"]).costs == COSTS


@pytest.mark.parametrize(
    "text",
    [
        f"```csv\n{WIDE}```\n",
        "problem,a,b\n,-,-\n" + ROWS,
        "solver,a,b\nproblem,,\n" + ROWS,
        WIDE.replace("1.25", "１．２５"),
    ],
)
def test_tables_as_they_are_pasted(read, text):
    assert read(text).costs == COSTS


def test_a_corner_that_speaks_of_the_headings(read):
    assert read("Method,a,b\n" + ROWS, problem_columns=["Method"]).costs == COSTS


def test_an_empty_row_is_pointed_out(read):
    assert "the row 'Hard ones' is empty" in read(WIDE.replace("p3", "Hard ones,,\np3")).log


def test_solvers_in_different_units(read):
    assert list(read("problem,a (ms),b (s)\np,500,2\n").costs.values()) == [0.5, 2]
    assert list(read("problem,a,b\n,ms,s\np,500,2\n").costs.values()) == [0.5, 2]
    assert list(read("problem,a (ms),b (ms)\np,500,2\n").costs.values()) == [500, 2]


def test_columns_are_named_by_the_user(read):
    text = "Messung 3\n" + LONG.replace("problem,solver,time", "Aufgabe,Verfahren,Zeit")
    names = {"problem_columns": ["aufgabe"], "solver_columns": ["Verfahren"]}
    assert read(text, cost="Zeit", **names).costs == COSTS
    with pytest.raises(InputError, match=r"(?s)duplicate.*--solver-column Verfahren"):
        read(text)
    with pytest.raises(InputError, match="--cost=Zeit"):
        read(text, **names)
    with pytest.raises(InputError, match="did you mean 'Aufgabe'"):
        read(text, problem_columns=["Aufgab"])
    with pytest.raises(InputError, match="--problem-column=n"):
        read("n,solver,time\n10,a,1\n")


def test_repeated_runs_name_the_column_that_tells_them_apart(read):
    text = "problem,solver,residual,tol,time\np,a,0.3,1e-3,1\np,a,0.1,1e-6,2\nq,a,0.2,1e-6,3\n"
    with pytest.raises(InputError, match=r"(?s)line 3: .*'tol'.*--where tol=1e-3"):
        read(text)
    reading = read(text, where=["tol=0.000001"])
    assert reading.costs == {("p", "a"): 2, ("q", "a"): 3} and "the 2 of 3" in reading.log
    assert read(text, where=["tol!=1e-3", "problem=p", "problem=q"]).costs == reading.costs
    assert read(text, problem_columns=["problem", "tol"]).problems[0] == "p, tol=1e-3"
    assert read(text, solver_columns=["solver", "tol"]).solvers == ["a, tol=1e-3", "a, tol=1e-6"]
    with pytest.raises(InputError, match="--problem-column problem --problem-column n"):
        read("problem,n,a\ngrid,10,1\ngrid,20,2\n")


@pytest.mark.parametrize(
    ("where", "message"),
    [
        (["solver=c"], "no row has solver=c; the values are 'a', 'b'"),
        (["solvr=a"], "did you mean 'solver'"),
        (["time>=1"], "COLUMN=VALUE"),
        (["solver=a", "time=2.5"], "leaves none"),
    ],
)
def test_a_bad_choice_of_rows(read, where, message):
    with pytest.raises(InputError, match=message):
        read(LONG, where=where)


def test_names_in_a_code_page_are_right_or_refused(read):
    raw = "problem,割线法,b\np,1,2\n".encode("gbk")
    with pytest.raises(InputError, match=r"line 1: .*--encoding"):
        read(raw)
    assert read(raw, encoding="gbk").solvers == ["割线法", "b"]
    assert read(f"实验结果\n{WIDE}# 结束\n".encode("gbk")).costs == COSTS
