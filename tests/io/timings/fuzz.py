"""Feed damaged files to the timing readers, the config's reader or the decoder.

    python -m tests.io.timings.fuzz timings --seconds 120 --seed 1

Each input must give a valid result or an InputError, within the caps on time and memory.
"""

import argparse
import logging
import math
import random
import resource
import signal
import sys
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path

from gave_core.config.document import read_document
from gave_core.errors import InputError
from gave_core.io.text import decode
from gave_core.io.timings.choices import Choices
from gave_core.io.timings.reading import read_files

MEMORY_BYTES = 2**31
SECONDS_AN_INPUT = 5

TABLES = [
    "problem,solver,time,status,n\np,a,1.5,ok,3\np,b,2,max_iter,3\nq,a,,failed,4\nq,b,3,ok,4\n",
    "problem,solver,tol,time,exitflag,timeout\np,a,1,1,1,no\np,a,2,2,0,yes\nmean,a,1,1,1,no\n",
    'Title\nproblem;n;a;"b c";best\np;10;1,5;2;1,5\nq;20;>60;3;3\nr;5;4;8;4\nsum;;5,5;13;8,5\n',
    "problem,a,,b,\n,time,iter,time,iter\np,1,2,3,4\nq,#DIV/0!,2,3,4\n",
    "matrix\ta_time\ta_status\tb_time\tb_status\nÄ\t1\tok\t2\tfail\nz\t3\tok\t4\tok\n",
    "| method | p | q |\n|---|---|---|\n| a | 1 | 2 |\n| b | 3 | OOM |\n",
    "# a b\nx 1.25 2.5\ny 4.5 1.75\nz 9.25 30.5\nw 5 11.58\n",
    "cell,instance,solver,status,cpu_time,problem\nn=5,0,a,converged,0.5,\nn=5,1,a,error,,f\n",
    "---\nalgname: a\nsuccess: [ok]\nmaxtime: 9\nsubset: p q\n---\np ok 1\nq no 2\n",
    "#Name a\np c 1\nq d 2\n",
]
CONFIGS = [
    (Path(__file__).parents[3] / "config.yaml").read_text(encoding="utf-8"),
    "a: &x {b: [1, 2e3, -.5], label: 'é'}\nc:\n  <<: [*x]\n  d: |\n    text\n  e: !!str 1\n",
]
PROSE = [
    "Größe, côté, µs – 1",
    "问题,牛顿法,不动点迭代\n这是一个关于绝对值方程的数值实验",
    "これは絶対値方程式の数値実験です,1",
    "절댓값 방정식에 대한 수치 실험,2",
    "Метод Ньютона и простая итерация\r\n",
]
PIECES = [
    *"\n\r\t ,;|\"'#%-.:()[]{}&*!<>=?/\\_01e\0\ufeff\u2028\x85²٣İ",
    *("problem", "solver", "time", "status", "found", "mean", "max", "n", "iter", "ms", "none"),
    *("unit", "_mean", "_std", "user", " s", "0:01:02"),
    *("nan", "1e999", "1e308", "5e-324", "-1", "1,234", "True", "timeout", "---\n", "sep=;\n"),
    *("<<: ", "- ", "? ", "*x", "&x ", "\\U00110000", "\\ud800", "%YAML 1.1\n", "col_time: 9\n"),
]
ENCODINGS = ["utf-8"] * 12 + ["utf-16", "utf-16-be", "utf-32", "cp1252", "gbk", "cp932", "cp949"]
OPTIONS = [
    {"successes": ["1"]},
    {"where": ["tol=1"]},
    {"where": ["problem!=p"]},
    {"status_column": "none"},
    {"status_column": "status"},
    {"problem_columns": ["problem", "n"]},
    {"solver_columns": ["solver", "tol"]},
    {"failure_marks": ["2"]},
    {"solvers": ["a"]},
    {"leave_out": ["a", "p"]},
    {"keep": ["best"], "unit": "ms"},
]


def damaged(samples, rng, longest):
    text = rng.choice(samples)
    for _ in range(rng.choice([0, 1, 1, 1, 2, 3, 8])):
        at = rng.randrange(len(text) + 1)
        end = at + rng.choice([0, 0, 1, 2, 5, 20])
        lines = text.split("\n")
        match rng.randrange(12):
            case 0:
                text = text[:at]
            case 1:
                text = "\n".join(rng.choices(lines, k=min(len(lines), 50)))
            case 2:
                text = text[:at] + rng.choice(samples)[at:]
            case 3 if rng.random() < 0.1:  # what takes quadratic time shows on a long run
                piece = rng.choice([text[at:end] or "1", rng.choice(PIECES)])
                text = text[:at] + piece * (longest // len(piece)) + text[at:]
            case 4 | 5:
                text = text[:at] + text[end:]
            case _:
                text = text[:at] + rng.choice(PIECES) + text[end:]
    raw = bytearray(text.encode(rng.choice(ENCODINGS), "replace"))
    while raw and rng.random() < 0.1:
        raw[rng.randrange(len(raw))] = rng.randrange(256)
    return bytes(raw)


def try_timings(path, rng):
    options = {
        k: v
        for more in rng.sample(OPTIONS, rng.choice([0, 0, 0, 0, 1, 2]))
        for k, v in more.items()
    }
    costs = rng.choice([["time"]] * 9 + [["time", "iter"]])
    timings, (log,) = read_files([path], costs, Choices(**options))
    assert log.layout
    for runs in timings.values():
        assert runs and len({(run.problem, run.solver) for run in runs}) == len(runs)
        for run in runs:
            assert run.problem and run.solver and run.status
            assert 0 <= run.cost < math.inf if run.status == "converged" else run.cost is None


def try_config(path, rng):
    document = read_document(path)
    assert all(line >= 1 for line in document.lines.values())


def try_decoder(path, rng):
    encoding = rng.choice([None] * 20 + ENCODINGS)
    text = decode(path.read_bytes(), encoding)
    assert "\r" not in text and text.encode() is not None


TARGETS = {
    "timings": (try_timings, TABLES),
    "config": (try_config, CONFIGS),
    "decoder": (try_decoder, PROSE),
}


def run_case(target, seed, folder, longest):
    """Whether the input with this seed was read or refused. It stays in `folder`."""
    attempt, samples = TARGETS[target]
    rng = random.Random(seed)
    path = folder / "input.txt"
    path.write_bytes(damaged(samples, rng, longest))
    try:
        attempt(path, rng)
    except InputError:
        return "refused"
    return "read"


def _out_of_time(*_):
    raise RuntimeError(f"over {SECONDS_AN_INPUT} s")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target", choices=TARGETS)
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    logging.disable()
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    signal.signal(signal.SIGVTALRM, _out_of_time)

    counts, places = Counter(), set()
    with tempfile.TemporaryDirectory() as folder:
        while time.process_time() < arguments.seconds:
            seed = f"{arguments.seed}:{counts.total()}"
            signal.setitimer(signal.ITIMER_VIRTUAL, SECONDS_AN_INPUT)
            try:
                counts[run_case(arguments.target, seed, Path(folder), 200_000)] += 1
            except Exception as error:
                signal.setitimer(signal.ITIMER_VIRTUAL, 0)
                counts["faults"] += 1
                place = traceback.format_tb(error.__traceback__)[-3:]
                if place[-1] not in places:
                    places.add(place[-1])
                    start = Path(folder, "input.txt").read_bytes()[:300]
                    print(f"seed {seed}: {error!r:.200}\n{''.join(place)}{start!r}\n", flush=True)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    print(f"{arguments.target}: {dict(counts)}")
    return int(counts["faults"] > 0)


if __name__ == "__main__":
    sys.exit(main())
