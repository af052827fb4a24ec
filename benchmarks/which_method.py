"""Runs `gave rank` twice, prints how long each run took, and writes figures/which-method.md.

The first run times the baselines, and the page is made from it. The second adds one new method.
"""

import argparse
import csv
import re
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import chdir
from pathlib import Path

import numpy as np

from gave_core.ranking import study
from gave_core.ranking.standings import LOSES, Field, field_of, pooled
from gave_core.solvers.catalogue import METHODS

REPOSITORY = Path(__file__).resolve().parents[1]
PAGE = REPOSITORY / "figures" / "which-method.md"
TEXT = """\
# Which method for which problem?

This whole page is written by the command below, from version {version} of the study
[`standard`](../docs/ranking.md#the-study). It was run on {cpu}.

```sh
python -m benchmarks.which_method
```

The problems are small, and each experiment has {instances} instances. The times are those of this
project's implementations. Neighbours may change places from run to run, and at other sizes the
order may differ. Options are tuned, and a run fails after {steps} steps. † marks a formula that is
[unconfirmed](../docs/methods.md#what-was-checked).

## By problem

The published methods are ranked by the share that they solve, then by the share on which they are
fastest, then by their time. The time given is the median over the instances solved. The last column
sets `auto`, this project's default solver, beside them.

| Experiment | Problem | n | First | Second | Third | Methods that solve all | `auto` |
|---|---|---|---|---|---|---|---|
{by_problem}

{conclusion}

## By method

In the order of their rank on all problems together. A method is beaten where another is better
[beyond the resolution](../docs/ranking.md#how-it-ranks). It fails in an experiment if it leaves an
instance unsolved that it applies to.

| Method | Solved, where it applies | Best rank | In | Experiments where beaten | Fails in |
|---|---|---|---|---|---|
{by_method}
"""


def rank(folder: Path, method: str) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "gave_core", "rank", method], cwd=folder, check=True)
    return time.perf_counter() - start


def published(field: Field) -> Field:
    kept = [k for k, solver in enumerate(field.solvers) if solver in METHODS and solver != "auto"]
    arrays = (a[:, kept] for a in (field.statuses, field.messages, field.times))
    controls = field.probes[:, kept], field.rounds[:, kept]
    return Field(field.name, [field.solvers[k] for k in kept], *arrays, *controls)


def named(solver: str) -> str:
    return f"`{solver}`" + "†" * (not METHODS[solver].confirmed)


def outcome(field: Field, solver: str) -> str:
    times = field.times[:, field.solvers.index(solver)]
    solved = times[np.isfinite(times)]
    share = f"solves {solved.size}" if solved.size < field.size else ""
    median = f"{1e3 * np.median(solved):.1f} ms" if solved.size else ""
    return ", ".join(filter(None, [median, share]))


def problem_row(field: Field, folder: Path) -> str:
    about = re.search(rf"(?m)^  {field.name}: +# (.*)", study.FILE.read_text(encoding="utf-8"))[1]
    order = next(row for row in rows_of(folder / "instances.csv") if row["quantity"] == "n")["mean"]
    places = published(field).places()
    best = (f"{named(place.solver)} {outcome(field, place.solver)}" for place in places[:3])
    complete = f"{sum(place.solved == field.size for place in places)} of {len(places)}"
    cells = f"`{field.name}`", about, f"{float(order):.0f}", *best, complete, outcome(field, "auto")
    return f"| {' | '.join(cells)} |"


def weaknesses(fields: list[Field], solver: str) -> tuple[list[str], list[str]]:
    """The experiments in which it is beaten, and those in which it fails."""
    k = fields[0].solvers.index(solver)
    return (
        [f.name for f in fields if any(duel.verdict == LOSES for duel in f.duels(solver))],
        [f.name for f in fields if (f.applies[:, k] & np.isinf(f.times[:, k])).any()],
    )


def method_row(fields: list[Field], solver: str, solved: int) -> str:
    k = fields[0].solvers.index(solver)
    ranks = {f.name: p.rank for f in fields for p in f.places() if p.solver == solver and p.solved}
    best = min(ranks.values(), default="")
    beaten, failed = weaknesses(fields, solver)
    cells = (
        named(solver),
        f"{solved} of {sum(f.applies[:, k].sum() for f in fields)}",
        str(best),
        ", ".join(f"`{name}`" for name, rank in ranks.items() if rank == best),
        str(len(beaten)),
        f"{len(failed)} experiments" if len(failed) > 4 else ", ".join(f"`{n}`" for n in failed),
    )
    return f"| {' | '.join(cells)} |"


def conclusion(fields: list[Field]) -> str:
    firsts = [field.places()[0].solver for field in fields]
    most = max(firsts, key=firsts.count)
    flawless = [named(s) for s in fields[0].solvers if weaknesses(fields, s) == ([], [])]
    return (
        f"The {len(fields)} first places go to {len(set(firsts))} methods, and none has more than "
        f"the {firsts.count(most)} of {named(most)}.\n"
    ) + (
        f"These neither fail nor are beaten anywhere: {', '.join(flawless)}."
        if flawless
        else "Every published method fails somewhere, or is beaten somewhere."
    )


def rows_of(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def page(reports: Path) -> str:
    standard = study.read_study()
    with chdir(reports.parents[1]):
        fields = list(map(field_of, study.draw()[0]))
    others = [published(field) for field in fields]
    return TEXT.format(
        version=standard.version,
        cpu=rows_of(reports / fields[0].name / "runs.csv")[0]["cpu"],
        instances=fields[0].size,
        steps=standard.config["protocol"]["max_iter"],
        by_problem="\n".join(problem_row(field, reports / field.name) for field in fields),
        conclusion=conclusion(others),
        by_method="\n".join(
            method_row(others, place.solver, place.solved) for place in pooled(others).places()
        ),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--use", type=Path, metavar="FOLDER", help="where `gave rank` has run")
    if folder := parser.parse_args().use:
        PAGE.write_text(page(folder / study.REPORTS), encoding="utf-8")
        return
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        first = rank(folder, "auto")
        PAGE.write_text(page(folder / study.REPORTS), encoding="utf-8")
        shutil.copy(REPOSITORY / "my_methods.py", folder)
        later = rank(folder, "my_methods.py:damped_picard")
    print(f"The first run took {first:.0f} s, and the later one {later:.0f} s.")


if __name__ == "__main__":
    main()
