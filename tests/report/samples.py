"""Small results for the report's tests, and ways to read its files back."""

import csv
import xml.etree.ElementTree as ElementTree
from dataclasses import replace
from itertools import product

import numpy as np

from gave_core.config.document import Document
from gave_core.config.report_section import report_settings
from gave_core.config.report_settings import ReportSettings
from gave_core.config.schema import ReportSection, validated
from gave_core.report import writing
from gave_core.report.cautions import cautions as cautions_of
from gave_core.report.comparison import Report
from gave_core.report.contents import Contents
from gave_core.report.results import Cell, History, Results, Trials
from gave_core.solvers.catalogue import METHODS
from gave_core.system.pool import Processes
from tests.runs import Run, framed

AWKWARD = [
    "A_1 & 50%",
    "$x",
    "θ=0.99",
    "<b>",
    "a|b",
    "=1+1",
    "$\\y$ \\z",
    "../up",
    "</script>",
    "_u",
]
HOSTILE = r"$\input{x}$ <script> =1+1"
SKETCHED = r"$\mathrm{RK}_{10}$, $\omega = 0.05$"


def runs_of(times, cell="only", **more):
    """`times` is solver → a time, or a failure's status, for each instance."""
    return [
        Run(cell, instance, solver, time, **more)
        if isinstance(time, str)
        else Run(cell, instance, solver, "converged", 3, time, 1e-9, **more)
        for solver, column in times.items()
        for instance, time in enumerate(column)
    ]


def one_cell(times, **settings):
    cells = [Cell("only", {})]
    return Results("trial", list(times), cells, runs_of(times), ReportSettings(**settings))


def sweep(solvers=("gn", "irgn", "picard"), instances=16):
    """Two by two cells, with failures, ties, costs of 0, tuning and histories."""
    random = np.random.default_rng(0)
    cells, runs = [], []
    for low, n in product((10, 100), (50, 200)):
        name = f"cond_a={low}..{10 * low}, n={n}"
        trials = Trials(solvers[1], ("omega",), [(0.1,), (0.2,), (0.4,)], [9, 7, None], (0.2,))
        cells.append(
            Cell(
                name,
                {"cond_a": {"between": [low, 10 * low]}, "n": n},
                {"family": "random_gave"},
                {"rtol": 1e-7, "max_iter": 50},
                {
                    "n": [n] * instances,
                    "cond_a": np.resize([low, 2 * low, 6 * low], instances).tolist(),
                },
                [trials],
                {solvers[1]: {"omega": 0.2}},
                {
                    solvers[0]: [History(0, [1, 1e-3, 0])],
                    solvers[1]: [History(0, [1, 1e200, np.inf, np.nan])],
                },
            )
        )
        for instance, solver in product(range(instances), solvers):
            status = "converged" if random.random() > 0.2 else "max_iter"
            counts = random.integers(1, 6), random.integers(5, 500), random.integers(0, 3)
            iterations, matvecs, factorizations = map(int, counts)
            time = float(random.lognormal(-5, 1.5))
            work = {"matvecs": matvecs, "factorizations": factorizations}
            runs.append(Run(name, instance, solver, status, iterations, time, 1e-9, **work))
    return Results("sweep", list(solvers), cells, runs, machines=[{"cpu": "Test CPU"}])


def settings(labels=(), style="", **given):
    """From a config's `report` mapping. `style` is the text of a style file."""
    given |= {"style": "my.mplstyle"} if style else {}
    return checked_report(given, ReportSettings(), labels, lambda _: style)


def study(instances=6, **report):
    """An author's experiment on a 3 × 3 sweep, with all that a report has a remark for."""
    random = np.random.default_rng(1)
    methods = {"gn": "gn", "rgn_shift": "rgn_shift", SKETCHED: "sketched", "SOR": "my_sor"}
    methods |= {"lemke": "lemke", "auto": "auto"}
    protocol = {"rtol": 1e-7, "max_iter": 50, "time_limit": 60.0, "x0": "zeros"}
    rule = "‖F(x)‖₂ ≤ 1e-07·‖b‖₂"
    cells, runs = [], []
    for low, n in product((10, 100, 10000), (100, 1000, 4000)):
        axes = {"cond_a": {"between": [low, 10 * low]}, "n": n}
        name, histories = f"cond_a={low}..{10 * low}, n={n}", {}
        for (s, (solver, method)), instance in product(
            enumerate(methods.items()), range(instances)
        ):
            steps = 1 if solver == "auto" else int(random.integers(3, 6 + 8 * s))
            time = n * 1e-6 * float(random.lognormal(s % 4 / 3, 0.6))
            run = Run(
                name, instance, solver, "converged", steps, time, 3.21e-8, method=method, repeats=5
            )
            run = replace(run, matvecs=20 * steps, factorizations=s % 2)
            if solver == "lemke" and low > 10:
                run = Run(name, instance, solver, "not_applicable", method=method)
            elif solver == "SOR":
                run = replace(run, language="Octave 7.3.0", matvecs=None, factorizations=None)
            elif solver == SKETCHED:
                status = "converged" if instance else "max_iter"
                run = replace(run, status=status, counters={"inner": 7 * steps}, options="rows=10")
            runs.append(run)
            if run.status != "not_applicable" and solver != "SOR":
                residuals = np.logspace(0, -7.5, steps + 1)
                history = History(
                    instance, residuals, 3 * residuals, np.linspace(0, time, steps + 1)
                )
                histories.setdefault(solver, []).append(history)
        omega = 0.1 if n < 4000 else 0.2
        trials = [Trials("rgn_shift", ("omega",), [(0.1,), (0.2,), (0.4,)], [9, 7, 8], (omega,))]
        problem = {"family": "random_gave", **axes, "density": 0.003}
        tuned = {"rgn_shift": {"omega": omega}}
        cells.append(
            Cell(
                name,
                axes,
                problem,
                protocol,
                {"n": [n] * instances},
                trials,
                tuned,
                histories,
                (),
                rule,
            )
        )
    machine = {"cpu": "Test CPU @ 2 GHz", "python": "3.12.1", "numpy": "2.3.1", "gave_core": "1.0"}
    return Results(
        "study",
        list(methods),
        cells,
        runs,
        settings(methods, **report),
        machines=[machine | {"measured": "2026-03-14"}],
        own_solvers=[SKETCHED, "SOR"],
        seed=1,
    )


def from_files(solvers=("gn", "picard", "SOR"), names=("bcsstk01", "nos_4", "1138_bus")):
    runs = [
        Run("only", i, solver, "converged", 2 + i + s, 0.01 * (1 + i + s), 1.5e-9, problem=name)
        for i, name in enumerate(names)
        for s, solver in enumerate(solvers)
    ]
    runs[1] = replace(runs[1], status="max_iter")
    achieved = {"n": [48 * (i + 1) for i in range(len(names))]}
    return Results(
        "files", list(solvers), [Cell("only", {}, {"family": "files"}, {}, achieved)], runs
    )


def many(cells, solvers, instances=5, **report):
    """A sweep of this many cells, over two axes if there are eight or more."""
    random, names = np.random.default_rng(2), list(METHODS)[:solvers]
    across = {8: 2, 40: 5, 200: 10}.get(cells, cells)
    swept, runs = [], []
    for k in range(cells):
        axes = {"n": 100 * (1 + k // across), "cond_a": 10.0 ** (1 + k % across)}
        axes = axes if cells > across else {"cond_a": axes["cond_a"]} if cells > 1 else {}
        name, histories = ", ".join(f"{a}={v:g}" for a, v in axes.items()) or "only", {}
        for (s, solver), instance in product(enumerate(names), range(instances)):
            status = "converged" if random.random() > 0.1 else "max_iter"
            steps, time = int(random.integers(3, 9 + 3 * s)), random.lognormal(s / 9 - 5, 0.5)
            residual, more = random.uniform(1e-9, 1e-7), {"method": solver, "repeats": 5}
            run = Run(name, instance, solver, status, steps, time, residual, error=1e-7, **more)
            runs.append(replace(run, probe_time=2e-4, round="one"))
            history = History(instance, np.logspace(0, -7.5, steps + 1))
            histories.setdefault(solver, []).append(history)
        problem = {"family": "random_gave", "n": 100, "spectrum": "uniform", **axes}
        achieved = {key: [problem.get(key, 10)] * instances for key in ("n", "cond_a")}
        protocol, rule = {"rtol": 1e-7, "max_iter": 50, "x0": "zeros"}, "‖F(x)‖₂ ≤ 1e-07·‖b‖₂"
        swept.append(Cell(name, axes, problem, protocol, achieved, (), {}, histories, (), rule))
    return Results("many", names, swept, runs, settings(names, **report), seed=1)


def report_of(results):
    return Report(framed(results))


def contents_of(results):
    return Contents(report_of(results))


def cautions(results):
    return list(map(str, cautions_of(report_of(results))))


def plots_of(results):
    """What each figure shows, by its name."""
    return {name: plot for name, make in contents_of(results).plots() if (plot := make())}


def draw_figure(results, name):
    return writing.draw_figure(report_of(results), name)


def write_experiment(results, folder):
    return writing.write_experiment(framed(results), folder, Processes(1))[0]


def terminal_lines(results, folder):
    return writing.write_experiment(framed(results), folder, Processes(1))[1]


def write_tables(results, folder):
    for document in contents_of(results).documents.values():
        writing.write_document(document, folder, results.settings.look.table_width)
    return folder


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def column(path, name):
    return [float(row[name]) if row[name] else None for row in read_csv(path)]


def markdown_rows(path):
    lines = path.read_text(encoding="utf-8").splitlines()
    return [line[2:-2].split(" | ") for line in lines if line.startswith("| ")]


def svg_texts(path):
    texts = ElementTree.parse(path).iterfind(".//{*}text")
    return ["".join(part.strip() for part in text.itertext()) for text in texts]


def checked_report(given, *arguments, **options):
    section = validated(ReportSection, given, Document(None, "config.yaml"), ())
    return report_settings(section, *arguments, **options)
