import pytest

from gave_core.errors import InputError

RIGHT = {("p", "a"): 1, ("p", "b"): 2, ("q", "a"): None, ("q", "b"): 4}
ALL_SOLVED = RIGHT | {("q", "a"): 3}


def table(name, good, bad):
    runs = f"p,a,1,{good}\np,b,2,{good}\nq,a,3,{bad}\nq,b,4,{good}\n"
    return f"problem,solver,time,{name}\n{runs}"


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("found", "True", "False"),
        ("Solved?", "Y", "N"),
        ("is_converged", "1.0", "0.0"),
        ("isOptimal", "WAHR", "FALSCH"),
        ("ok", "✓", "✗"),
        ("retcode", "ReturnCode.Success", "ReturnCode.MaxIters"),
        ("return_status", "Solve_Succeeded", "Maximum_CpuTime_Exceeded"),
        ("termination_status", "LOCALLY_SOLVED", "ITERATION_LIMIT"),
        ("Model status", "kOptimal", "Time limit reached"),
        ("termination condition", "optimal", "maxIterations"),
        ("stop_reason", ":first_order", ":max_eval"),
        ("reason", "CONVERGED_RTOL", "DIVERGED_ITS"),
        ("result", "pass", "FAIL"),
        ("message", "Optimization terminated successfully.", "LinAlgError"),
        ("Ende", "converged", "stalled"),
        ("failed", "0", "1"),
        ("timed_out", "False", "True"),
        ("error_flag", "false", "true"),
        ("timeout", "", "yes"),
        ("status,success", "0,True", "2,False"),
        ("crashed,solved", "no,yes", "yes,yes"),
    ],
)
def test_an_outcome_is_used_under_any_usual_name(read, name, good, bad):
    reading = read(table(name, good, bad))
    assert reading.costs == RIGHT
    assert f"outcome: {name.split(',')[-1]!r}" in reading.log


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("exitflag", "1", "0"),
        ("flag", "0", "1"),
        ("info", "0", "-10"),
        ("convergence", "0", "1"),  # as in R's optim
        ("conv_flag", "0", "1"),
        ("returncode", "0", "137"),
        ("status", "optimal", "infeasible"),
        ("result", "sat", "unknown"),
        ("gelöst", "1", "0"),
        ("zbiezny", "True", "False"),
        ("note", "", "timeout"),
        ("error", "", "matrix is singular"),
        ("state", "good", "bad"),
    ],
)
def test_a_column_that_may_be_an_outcome_needs_a_decision(read, name, good, bad):
    text = table(name, good, bad)
    with pytest.raises(InputError, match=f"(?s)'{name}'.*--success={good}"):
        read(text)
    assert read(text, status_column=name, successes=[good]).costs == RIGHT
    assert read(text, status_column="none").costs == ALL_SOLVED


@pytest.mark.parametrize(
    ("name", "usual", "other"),
    [
        ("iterations", "1", "0"),
        ("error", "1e-9", "1e-7"),
        ("result", "3.25", "7.5"),
        ("timeout", "3600", "3600"),
        ("convergence_rate", "0.5", "0.9"),
        ("host", "node7", "node7"),
        ("message", "", ""),
    ],
)
def test_other_columns_are_listed_and_left_alone(read, name, usual, other):
    reading = read(table(name, usual, other))
    assert reading.costs == ALL_SOLVED
    assert f"not used: {name!r}" in reading.log and "Warning" not in reading.log


def test_a_yes_or_no_that_goes_with_the_problem_is_only_pointed_out(read):
    reading = read("problem,solver,time,banded\np,a,1,yes\np,b,2,yes\nq,a,3,no\nq,b,4,no\n")
    assert reading.costs == ALL_SOLVED and "Warning: t.csv: the column 'banded'" in reading.log


@pytest.mark.parametrize(("usual", "other"), [("gut", "schlecht"), ("0", "3")])
def test_a_few_values_under_an_unknown_name_are_asked_about(read, usual, other):
    with pytest.raises(InputError, match=f"--status-column=Ende --success={usual}"):
        read(table("Ende", usual, other))
    reading = read("problem,solver,time,precond\np,a,1,ilu\np,b,2,no\nq,a,3,ilu\nq,b,4,no\n")
    assert reading.costs == ALL_SOLVED and "Warning" not in reading.log


def test_a_second_outcome_is_never_ignored_in_silence(read):
    reading = read(table("status,exitflag", "ok,1", "ok,-2"))
    assert reading.costs == ALL_SOLVED and "Warning: t.csv: the column 'exitflag'" in reading.log
    reading = read(table("status,correct", "ok,yes", "ok,no"))
    assert reading.costs == RIGHT and "a success needs all of these" in reading.log
    with pytest.raises(InputError, match="'acceptable' in the column 'status'"):
        read(table("status,timeout", "ok,no", "acceptable,no"))


def test_success_names_all_the_successes(read):
    text = "problem,time,exitflag\np,1,1.0\nq,1,2\nr,1,-2\ns,1,\n"
    for successes in (["1", "2"], ["1,2,3"]):
        assert read(text, successes=successes).statuses == [*["converged"] * 2, "code -2", "failed"]
    reading = read(table("status", "Acceptable", "optimal"), successes=["acceptable"])
    assert reading.costs == RIGHT and "'optimal' in the column 'status' counts" in reading.log
    with pytest.raises(InputError, match=r"no run succeeded.*'exitflag'"):
        read(text, successes=["7"])
    with pytest.raises(InputError, match="any of the columns 'flag', 'info'"):
        read(table("flag,info", "0,0", "1,0"), successes=["0"])
    for text in ("problem,solver,time\np,a,1\n", "problem,a\np,1\n"):
        with pytest.raises(InputError, match="needs an outcome column"):
            read(text, successes=["1"])
    assert read("---\n---\np 0 1\nq 3 1\n", successes=["0"]).statuses == ["converged", "3"]


@pytest.mark.parametrize(
    "cell",
    [
        *("#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#WERT!", "#NV", "#ДЕЛ/0!", "#¡REF!", "Err:502"),
        *("timeout", "Time limit", "T/O", "TL", ">3600", "> 1h", "≥ 600", "timeout (60 s)"),
        *("3600 (timeout)", "OOM", "out of memory", "M.O.", "DNF", "n.c.", "F", "*", "†", "<NA>"),
        *("MemoryError", "did not converge", "-nan(ind)", "1.#INF"),
    ],
)
def test_error_cells_and_words_are_failures(read, cell):
    for text in (
        f"problem,a,b\nq,{cell},4\np,1,2\n",
        f"a,b,problem\n{cell},4,q\n1,2,p\n",
        f"problem,solver,time\nq,a,{cell}\np,a,1\np,b,2\nq,b,4\n",
    ):
        reading = read(text)
        assert reading.costs == RIGHT and f"mean a failure: {cell!r} (1)" in reading.log


@pytest.mark.parametrize(
    ("cell", "advice"),
    [
        ("<0.01", "not a bound"),
        ("1:30", "--failure-mark"),  # hours or minutes
        ("#####", "too narrow"),
        ("12.5*", "--failure-mark"),
        ("no error", "--failure-mark"),
        ("converged", "--failure-mark"),
        ("-1", "negative.*--failure-mark=-1"),
    ],
)
def test_a_cost_that_may_be_a_success_is_refused_unless_marked(read, cell, advice):
    text = f"problem,a,b\np,1,2\nq,{cell},4\n"
    with pytest.raises(InputError, match=f"(?s)line 3: .*{advice}"):
        read(text)
    assert read(text, failure_marks=[cell]).costs == RIGHT


def test_a_limit_in_place_of_a_cost_is_asked_about(read):
    text = "problem,a,b\np,3600.0,2\nq,3600,4\n"
    with pytest.raises(InputError, match=r"the cost 3600 .* may be measured, or mean a failure"):
        read(text)
    assert read(text, keep=["3600"]).costs["p", "a"] == 3600
    reading = read(text, failure_marks=["3600"])
    assert list(reading.costs.values()) == [None, 2, None, 4] and "Warning" not in reading.log
