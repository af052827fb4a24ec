"""What is printed about an author's experiment is true, or the experiment is refused."""

from pathlib import Path

import numpy as np
import pytest

from gave_core import InputError, Problem, generate, solve
from gave_core.solvers.catalogue import METHODS
from gave_core.timing.clocks import cpu_seconds
from gave_core.timing.matlab.entry import Entry, check_variable
from gave_core.timing.matlab.unread import unread_names
from tests.octave import needs_octave

NO_FIGURES = {"bootstrap": 0, "figures": []}
MINE = """
    import os
    import numpy as np
    from gave_core import Answer, generate, solve
    from gave_core.linalg import factorize

    def from_zero(problem, *, protocol, omega=1):
        return Answer(x=solve(problem, "gn", rtol=protocol.rtol).x)

    def from_start(problem, *, protocol):
        return Answer(x=solve(problem, "gn", x0=protocol.x0).x)

    def stored(problem):
        name = f"answer{problem.b[0]}.npy"
        if not os.path.exists(name):
            np.save(name, solve(problem, "irgn").x)
        return Answer(x=np.load(name))

    def own_seed(rng, *, n):
        return generate("random_gave", seed=1, n=n, density=0.3)
"""


def setup_text():
    return Path("figures/main/setup.tex").read_text("utf-8").replace("\\allowbreak{}", "")


def test_a_start_or_an_option_that_is_never_read_is_said(workspace):
    workspace.write("mine.py", MINE)
    ignoring = {"method": "mine.py:from_zero", "omega": 2, "label": "Zero"}
    solvers = [ignoring, {"method": "mine.py:from_start", "label": "Start"}, "gn"]
    workspace.configure(solvers, protocol={"x0": "random", "repeats": 1}, report=NO_FIGURES)
    said = workspace.run()
    assert "Zero does not use the start x0 or omega" in said and "Start does" not in said
    assert "The start of Zero is set by the method itself.\nEvery other method" in setup_text()


@pytest.mark.slow
def test_instances_that_are_one_problem_count_as_one(workspace):
    workspace.write("mine.py", MINE)
    same = {"problem": {"family": "mine.py:own_seed", "n": 12}, "instances": 6}
    workspace.configure(["gn", "irgn"], report=NO_FIGURES, **same)
    assert "the 6 instances are one problem" in workspace.run()
    assert len(workspace.table()) == 2 and "are one problem" in setup_text()
    assert "instances" not in setup_text().replace("the 6 instances are one problem", "")
    assert workspace.table("figures/main/pairwise.csv")[0]["verdict"] == "undecided"
    assert "Nothing to be done" in workspace.run()

    workspace.configure(["gn", "irgn"], report=NO_FIGURES, protocol={"x0": "random"}, **same)
    assert "are one problem" not in workspace.run()
    assert len(workspace.table()) == 12 and "6 trials of one problem" in setup_text()


def test_a_method_that_loads_its_answers_cannot_win_by_time(workspace):
    workspace.write("mine.py", MINE)
    workspace.configure(["mine.py:stored", "irgn"], protocol={"repeats": 3}, report=NO_FIGURES)
    workspace.run()
    rows = workspace.table("figures/main/summary.csv")
    assert {row["solver"]: row["efficiency"] for row in rows} == {"stored": "", "irgn": "100.0"}


def test_pivoting_has_a_limit_of_its_own_unless_one_is_given(workspace):
    obstacle = {"problem": {"family": "obstacle_lcp", "m": 20}, "instances": 1}
    workspace.configure(["lemke", "picard"], report=NO_FIGURES, **obstacle)
    workspace.run()
    lemke, picard = workspace.table()
    assert (lemke["status"], picard["iterations"]) == ("converged", "50")
    assert "For lemke, the limit is $1000 + 20n$ pivots" in setup_text()
    workspace.configure(["lemke"], protocol={"max_iter": 50}, **obstacle)
    assert workspace.measure().runs[0].status == "max_iter"


def test_a_coarse_clock_gives_no_more_than_the_wall_time_allows():
    assert cpu_seconds(2 / 64, 0.001, 1 / 64) == 0.001


@pytest.mark.parametrize("text", ["10^-3", "1/2", "0,5", "1d-3", "2*pi", "Inf", "0:0.1:1", "1/n"])
def test_a_number_as_text_is_refused(text):
    with pytest.raises(InputError, match="would get its characters"):
        check_variable("opts", {"eta": text})


@pytest.mark.parametrize("text", ["gauss", "data1.mat", "n", "l2", "2-norm", "", "e"])
def test_other_text_is_not(text):
    assert check_variable("name", text) is None


BY_FIELD = "o.x0 = x0; o.w = w;"


@pytest.mark.parametrize(
    ("setup", "call", "function", "unread"),
    [
        ("", "f(b, x0, w)", "f(b, x, w)\nx = w * x;", ()),
        ("", "f(b, w)", "f(b, w)\nx = w * b;", ("x0",)),
        ("", "f(b, x0)", "f(b, x)\nx = x + b; % w", ("w",)),
        ("", "f(b, x0, w)", "f(b, x, ~)\nx = 0 * b;\nx = x + 1;", ("w", "x0")),
        ("", "f(b, x0, w)", "f(b, x, w)\nif nargin < 2, x = 0; end\nx = w * x;", ()),
        (BY_FIELD, "f(b, o)", "f(b, p)\nx = p.x0 * p.W;", ("w",)),
        (BY_FIELD, "f(b, o)", "f(b, p)\nif isfield(p, 'start'), x = p.start * p.w; end", ("x0",)),
        (BY_FIELD, "f(b, o)", "f(b, p)\nx = fsolve(@g, p.a, p);", ()),
        (BY_FIELD, "f(b, o)", "f(b, p)\nx = p.a + p.(name);", ()),
        ("global w", "f(x0)", "f(x)\nglobal w\nx = w * x;", ()),
    ],
)
def test_what_a_function_never_reads(workspace, setup, call, function, unread):
    workspace.write("f.m", f"function x = {function}\nend\n")
    assert unread_names(Entry(f"x = {call};", setup=setup, variables={"w": 1})) == unread


@needs_octave
def test_a_struct_is_read_and_counters_and_x_true_are_given(workspace):
    workspace.write(
        "mine.m",
        """
        function info = mine(A, B, b, xstar, rtol)
        info.x = 0 * b; info.iter = 0;
        while norm(info.x - xstar) > rtol * norm(xstar)
            info.x = A \\ (B * abs(info.x) + b); info.iter = info.iter + 1;
        end
        end
        """,
    )
    problem = generate("grid_ave", m=4)
    steps = solve(problem, "picard", criterion="error").iterations
    assert solve(problem, "mine.m", criterion="error").iterations == steps
    with pytest.raises(InputError, match="only under `criterion: error`"):
        solve(problem, "mine.m")

    call = "out = mine(A, B, b, x_true, rtol); x = out.x;"
    solver = {"matlab": call, "counters": {"solves": "2 * out.iter"}}
    grid = {"problem": {"family": "grid_ave", "m": 4}, "instances": 1}
    workspace.configure([solver], protocol={"criterion": "error"}, **grid)
    (run,) = workspace.measure().runs
    assert (run.status, run.counters) == ("converged", {"solves": 2 * steps})


@needs_octave
@pytest.mark.parametrize("use", ["", "if nargin > 3, disp(norm(x - xstar)); end"])
def test_a_function_that_can_do_without_its_xstar_is_called_without(workspace, use):
    workspace.write("f.m", f"function x = f(A, B, b, xstar)\nx = (A - B) \\ b;\n{use}\nend\n")
    assert solve(Problem([[3]], None, [4]), "f.m").converged


@needs_octave
def test_a_matlab_method_is_judged_by_its_z(workspace):
    workspace.write("negated.m", "function z = negated(M, q)\nz = -q;\nend\n")
    result = solve(Problem.from_lcp([[1, 0], [0, 1]], [-2, 3]), "negated.m")
    assert (result.status, result.z.tolist(), result.residual) == ("stalled", [2, -3], 3)


@needs_octave
@pytest.mark.parametrize(
    ("results", "more", "outcome"),
    [
        ("z_star", "z_star = [2; 0];", [-1, 2.5]),
        ("x_true", "x_true = [2; 0];", [-1, 2.5]),
        ("x_true", "x_true = [-1; 2.5];", [-1, 2.5]),
        ("x", "x = [0.1; 0.2];", None),
        ("A, B, b", "A = M + eye(2); B = M - eye(2); b = q;", None),
        ("x_true", "x_true = [7; 7];", "does not solve the LCP"),
        ("A, b", "A = M; b = -q;", "returns both"),
    ],
)
def test_the_further_results_of_an_lcps_generator(workspace, results, more, outcome):
    text = f"function [M, q, {results}] = made()\nM = [2 1; 1 2]; q = [-4; 3]; {more}\nend\n"
    workspace.write("made.m", text)
    if isinstance(outcome, str):
        with pytest.raises(InputError, match=outcome):
            generate("made.m")
    else:
        x_true = generate("made.m").x_true
        assert (x_true if x_true is None else x_true.tolist()) == outcome


def test_an_inaccurate_answer_is_not_taken_for_another_solution(workspace):
    workspace.write(
        "stairs.py",
        """
        import numpy as np
        from gave_core import Problem

        def stairs(rng, *, n):
            M, z = np.eye(n) - np.tril(np.ones((n, n)), -1), np.arange(1, n + 1) % 2
            return Problem.from_lcp(M, 1 - z - M @ z, (1 - 2 * z) / 2)
        """,
    )
    stairs = {"problem": {"family": "stairs.py:stairs", "n": 80}, "instances": 1}
    workspace.configure(["lemke"], report=NO_FIGURES, **stairs)
    assert "their error is far above the tolerance" in workspace.run()


def test_a_python_familys_known_solution_may_be_z():
    problem = generate(lambda rng: Problem.from_lcp([[2, 1], [1, 2]], [-4, 3], [2, 0]))
    assert problem.x_true.tolist() == [-1, 2.5]


def test_the_catalogue_knows_which_methods_take_the_start():
    problem = generate("grid_lcp", m=3, mu=4, solution="random")
    for name in METHODS.keys() - {"auto", "nms"}:
        ends = (solve(problem, name, x0=x0, max_iter=1) for x0 in (3, {"uniform": [-9, 9]}))
        first, second = (end.x for end in ends)
        assert np.array_equal(first, second) != METHODS[name].takes_start, name


def test_a_known_z_gives_the_error_of_z(workspace):
    workspace.write("mine.py", "from gave_core import Answer\nf = lambda p: Answer(z=[2, 0.5])\n")
    Path("problems").mkdir()
    np.savez("problems/p.npz", M=[[2, 1], [1, 2]], q=[-4, 3], x_true=[2, 0])
    files = {"problem": {"family": "files", "folder": "problems"}, "instances": 1}
    workspace.configure(["mine.py:f", "lemke"], **files)
    assert [run.error for run in workspace.measure().runs] == pytest.approx([0.25, 0])
