"""Tables in the shapes that benchmarking tools write, and the commands offered for them."""

import gzip
import io
import pickle
import shlex
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from gave_core import performance_profile
from gave_core.cli import main
from gave_core.errors import InputError
from gave_core.report import standalone
from gave_core.system.terminal import quoted_word

GOOGLE = """Running ./bench
Load Average: 0.5, 0.4, 0.3
name,iterations,real_time,cpu_time,time_unit,bytes_per_second,label,error_occurred,error_message
"solve/8",100,5.1,1.0,{0},,,,
"solve/8",100,5.3,1.2,{0},,,,
"solve/8_mean",2,5.2,{1},{0},,,,
"solve/8_median",2,5.2,{1},{0},,,,
"solve/8_stddev",2,0.1,0.1,{0},,,,
"solve/8_cv",2,0.02,0.02,,,,,
"solve_BigO",,3.3,3.2,N,,,,
"solve_RMS",,0.1,0.1,,,,,
"""
HYPERFINE = "command,mean,stddev,median,user,system,min,max\nrun 1,{0},.9,{0},{0},.1,{0},9.5\n"
PYTEST = "name,min,max,mean,stddev,iqr,outliers,ops,rounds\nt[1],{0},9.5,{0},.1,.1,1;2,.5,10\n"
JULIA = "name,minimum,median,memory,allocs\np,{0},{0},96,2\n"
GNU_TIME = "problem,user,system,elapsed\np,{0},0.1,0:0{0}\n"
JMH = (
    '"Benchmark","Mode","Samples","Score","Score Error (99.9%)","Unit"\n"p","avgt",5,{},0.1,"{}"\n'
)


@pytest.fixture
def gave(tmp_path, monkeypatch, capsys):
    """Runs a command on files called a.csv, b.csv, …; gives its status and what it printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(standalone, "write_standalone", lambda *_: None)  # drawing is slow

    def run(*contents, options=(), command=None):
        names = [f"{letter}.csv" for letter in "abc"[: len(contents)]]
        for name, content in zip(names, contents, strict=True):
            Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
        status = main(command or ["profile", *names, "--out", "my report", *options])
        return status, "".join(capsys.readouterr())

    return run


def commands_in(text):
    lines = [line.strip() for line in text.splitlines() if line.startswith("    gave profile")]
    return [shlex.split(line)[1:] for line in lines]


def pair(form):
    return form.format(1.25), form.format(2.75)


@pytest.mark.parametrize(
    ("files", "costs"),
    [
        ((GOOGLE.format("us", 800), GOOGLE.format("ms", 2.5)), ["real_time", "cpu_time"]),
        (pair(HYPERFINE), ["mean", "median", "user", "min"]),
        (pair(PYTEST), ["mean", "min"]),
        (pair(JULIA), ["median", "minimum"]),
        (pair(GNU_TIME), ["user", "elapsed"]),
        ((JMH.format(800, "us/op"), JMH.format(2.5, "ms/op")), ["Score"]),
        (pair("problem,time,Wall time (s)\np,{0},{0}\n"), ["time", "Wall time (s)"]),
        (pair("problem\ts\tcpu_time\np\t{0}\t{0}\n"), ["s", "cpu_time"]),
        (["problem,a_mean,a_std,b_mean,b_std\np,1.5,0.9,2.5,0.1\n"], ["mean"]),
        ([",a,a,b,b\n,mean,std,mean,std\nproblem,,,,\np,1.5,0.9,2.5,0.1\n"], ["mean"]),
        (["problem,a_cpu,a_wall,b_cpu,b_wall\np,1.5,1.6,2.5,2.6\n"], ["cpu", "wall"]),
    ],
)
def test_each_column_that_may_be_the_time_gets_a_command(gave, files, costs):
    status, text = gave(*files)
    assert status == 2 and [command[-1] for command in commands_in(text)] == costs
    for command in commands_in(text):
        status, text = gave(command=command)
        assert status == 0
        assert "1 problem efficiency robustness a 100% 100% b 0% 100%" in " ".join(text.split())


@pytest.mark.parametrize(
    ("table", "options", "count"),
    [
        ("it's $x,solver,time\nu v,a,1\nu v,b,2\n", [], 1),
        ("problem,a,b\np,0,1.5\n", [], 2),
        ("method,p1,p2\na,1.5,2.5\nb,3.5,4.5\n", [], 2),
        ("problem,solver,time,exitflag\np,a,1,1\np,b,2,-1\n", ["--shift", "2"], 3),
        ("problem,solver,cpu,wall,flag\np,a,1,1,0\np,b,2,2,1\n", [], 6),
        ("problem,solver,cpu,wall,iter\np,a,1,1,5\n", ["--cost", "iter", "--cost", "time"], 2),
        ("problem,lu,cg,user,sys\np,1.5,1.1,1.7,0.1\n", [], 4),
        ("problem,a (ms),b\np,12,1.5\n", [], 2),
        ("problem,a,b\np,-1,1.5\nq,1,2\n", [], 1),
        ("a,b\n1,2\n2,3\n", [], 2),
        (",n,solver,time\n0,5,a,1\n1,5,b,2\n", [], 1),
        ("command,time,parameter_n,parameter_solver\na 1,1.5,1,a\nb 1,2.5,1,b\n", [], 1),
        ("---\nfree_format: True\n---\np found 1\nq lost 2\n", [], 2),
    ],
)
def test_every_printed_command_runs(gave, table, options, count):
    status, text = gave(table, options=options)
    assert status == 2 and len(commands_in(text)) == count
    for command in commands_in(text):
        assert gave(command=command)[0] == 0 and "my report" in command


def test_commands_are_quoted_for_cmd_on_windows():
    words = [quoted_word(word, True) for word in (r"C:\runs\t.csv", "time (s)", "a,b", "it's")]
    assert words == [r"C:\runs\t.csv", '"time (s)"', '"a,b"', '"it\'s"']


def test_the_mean_stands_for_repeated_runs(read):
    reading = read(GOOGLE.format("ms", 1.1) + '"solve/9",,,,,,,true,"no"\n', cost="cpu_time")
    assert reading.costs == {("solve/8", "t"): 0.0011, ("solve/9", "t"): None}
    text = "problem,solver,time\np,a_mean,2\np,a_stddev,1\np,b_mean,3\np,b_stddev,0.5\n"
    assert read(text).costs == {("p", "a"): 2, ("p", "b"): 3}


def test_the_record_of_one_job_names_nothing(gave):
    status, text = gave("s\th:m:s\tmax_rss\tio_in\tcpu_time\n4.5\t0:00:04\t20.5\t0.00\t4.1\n")
    assert status == 2 and "names neither problem nor solver" in text and "--" not in text


@pytest.mark.parametrize(
    "text",
    [
        ",solver,time\np,a,1\np,b,2\n",
        '"","problem","a","b"\n"1","p",1,2\n',
        "Row,solver,time\np,a,1\np,b,2\n",
        '"test set name"   a   b\np   1   2\n',
    ],
)
def test_first_columns_without_a_plain_name(read, text):
    assert read(text).costs == {("p", "a"): 1, ("p", "b"): 2}


def test_a_cost_of_zero_is_asked_about(read):
    text = "problem,a,b\np,0,3\nq,0.0,4\nr,5,3\n"
    with pytest.raises(InputError, match=r"(?s)cost 0 \(2 of 6 runs.*--failure-mark=0.*--keep=0"):
        read(text)
    assert read(text, failure_marks=["0"]).costs["q", "a"] is None
    assert read(text, keep=["0"]).costs["q", "a"] == 0


def test_names_with_spaces_need_quotes_between_spaces(read):
    with pytest.raises(InputError, match="put a name that has spaces in quotes"):
        read("problem  Gauss Newton  b\np  1  2\n")


def standings(text):
    return " ".join(text.partition("robustness")[2].partition("Open")[0].split())


def test_the_points_of_convergence_curves_are_refused(gave):
    rows = [
        f"0,{solver},{data},{k},{(k + 1) * time},{rate**k}\n"
        for data in ("small", "large")
        for solver, time, rate in (("newton", 2, 1e-4), ("idle", 0.5, 1))
        for k in range(4)
    ]
    table = "seed,solver_name,data,stop_val,time,objective\n" + "".join(rows)
    for options in ([], ["--problem-column", "data"]):
        status, text = gave(table, options=options)
        assert status == 2 and "convergence curve" in text and not commands_in(text)
        assert "--where stop_val=0" in text
    options += ["--where", "stop_val=2", "--success-if", "objective <= 1e-6"]
    assert standings(gave(table, options=options)[1]).startswith("newton 100% 100% idle 0% 0%")


def test_solvers_must_share_a_problem(gave):
    table = "name,param:size,param:solver,mean\n" + "".join(
        f"test[{solver}-{n}],{n},{solver},{time * n}\n"
        for n in (50, 90)
        for solver, time in (("picard", 0.01), ("newton", 0.03))
    )
    status, text = gave(table, options=["--cost", "mean", "--solver-column", "param:solver"])
    (command,) = commands_in(text)
    assert status == 2 and command[-2:] == ["--problem-column", "param:size"]
    assert standings(gave(command=command)[1]).startswith("picard 100% 100% newton 0% 100%")
    status, text = gave("problem,time\np.mtx,1\n", "problem,time\np,2\n")
    assert status == 2 and "no two solvers have a problem of the same name" in text


RESIDUALS = """problem,solver,runtime,found,RES
p1,loose,0.1,True,3e-2
p1,tight,0.5,True,1e-10
p2,loose,0.2,True,8e-1
p2,tight,0.9,True,2e-11
p3,loose,0.1,True,1e-10
p3,tight,0.4,True,4e-12
"""


@pytest.mark.parametrize("condition", ["RES <= 1e-6", "res<1e-6", "'RES ≤ 1,0E-10'"])
def test_a_success_may_need_a_small_residual(gave, condition):
    assert 'up to 0.8; to require a bound, add --success-if "RES <= 1e-6"' in gave(RESIDUALS)[1]
    status, text = gave(RESIDUALS, options=["--success-if", condition])
    assert status == 0 and "2 of 6 runs miss" in text and "Warning: a.csv" not in text
    assert standings(text) == "loose 33.3% 33.3% tight 66.7% 100.0%"


def test_conditions_add_up_and_need_a_number(read):
    text = "problem;time;res;flag\np;1;1,5e-7;0\nq;1;;0\nr;1;NaN;0\ns;1;1e-9;2\nt;1;2,5;0\n"
    costs = read(text, success_if=["res <= 1e-6", "flag == 0"]).costs
    assert list(costs.values()) == [1, None, None, None, None]
    groups = "problem,a_time,a_res,b_time,b_res\np,1,0.5,2,1e-9\n"
    assert list(read(groups, success_if=["res < 1e-6"]).costs.values()) == [None, 2]
    for table, condition, message in (
        (text, "res", "takes a column, a comparison and a number"),
        (text, "res < small", "takes a column"),
        (text, "ress < 1", "did you mean 'res'"),
        ("problem,time,res\np,1,tiny\n", "res < 1", "line 2: 'tiny' in the column 'res'"),
        ("problem,a,b\np,1,2\n", "a < 1", "the columns are solvers"),
        ("p c 1\n", "a < 1", "no named columns"),
    ):
        with pytest.raises(InputError, match=message):
            read(table, success_if=[condition])


def zipped(member):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(member, "")
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ("% runs\n@relation runs\n@attribute t numeric\n@data\n1\n", "ARFF"),
        (gzip.compress(b'{"results": {"p": [1.5]}}', mtime=0), "JSON"),
        ('[\n {"p": 1}\n]'.encode("utf-16"), "JSON"),
        ('{"p": 1}\n{"p": 2}\n', "JSON Lines"),
        ('<?xml version="1.0"?><runs/>', "XML"),
        ("<table><tr><td>1</td></tr></table>", "HTML"),
        ("runs:\n  - problem: p\n    time: 1\n", "YAML"),
        (zipped("xl/workbook.xml"), "Excel .xlsx"),
        (b"\xd0\xcf\x11\xe0\0", "Excel .xls"),
        (b"PAR1\0", "Parquet"),
        (b"ARROW1\0", "Feather"),
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
        (b"MATLAB 5.0 MAT-file\0", "MATLAB .mat"),
        (pickle.dumps([1]), "pickle"),
        (b"SQLite format 3\0", "SQLite"),
        (b"%PDF-1.7\n", "PDF"),
    ],
    ids=lambda value: value if len(value) < 12 and isinstance(value, str) else "",
)
def test_another_format_is_refused_by_name(gave, content, kind):
    status, text = gave(content)
    assert status == 2 and f"its format is {kind}," in text


def test_data_frames():
    wide = pd.DataFrame({"a": [1, None], "b": [2, 3]}, dtype="Int64")
    long = wide.rename_axis("problem").melt(
        var_name="solver", value_name="time", ignore_index=False
    )
    for frame in (wide, long, long.reset_index()):
        assert performance_profile(frame).robustness == {"a": 0.5, "b": 1}
    both = long.assign(cpu_time=[2, 2, 1, 1])
    with pytest.raises(InputError, match="cost='time' or cost='cpu_time'"):
        performance_profile(both)
    assert performance_profile(both, cost="cpu_time").efficiency == {"a": 0, "b": 1}
    units = long.assign(unit=["s", "s", "ms", "ms"])
    assert performance_profile(units).efficiency == {"a": 0, "b": 1}
    for names, message in ((["min", "max"], "statistics"), (["a (ms)", "b (s)"], "units")):
        with pytest.raises(InputError, match=message):
            performance_profile(wide.set_axis(names, axis=1))
