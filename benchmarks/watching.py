"""What watching for opened files adds to a solve's time: python -m benchmarks.watching

An audit hook cannot be removed, so two processes take turns, one with it and one without.
"""

import multiprocessing
import tempfile
import time
from statistics import median

from threadpoolctl import threadpool_limits

from gave_core import generate, solve
from gave_core.provenance.watching import Watcher
from my_methods import damped_picard

ROUNDS = 400
SIZES = (20, 1000)


def serve(connection, is_watched: bool) -> None:
    threadpool_limits(1)
    problems = {n: generate("random_gave", n=n, density=3 / n) for n in SIZES}
    with tempfile.TemporaryFile() as record:
        if is_watched:
            Watcher(record)
        while n := connection.recv():
            solve(problems[n], damped_picard)
            start = time.process_time()
            solve(problems[n], damped_picard)
            connection.send(time.process_time() - start)


def main() -> None:
    ends = []
    for is_watched in (True, False, False):  # the third shows the noise
        ours, theirs = multiprocessing.Pipe()
        multiprocessing.Process(target=serve, args=(theirs, is_watched), daemon=True).start()
        ends.append(ours)
    for n in SIZES:
        times = [[end.send(n) or end.recv() for end in ends] for _ in range(ROUNDS)]
        watched, copy = (median(row[k] / row[1] for row in times) for k in (0, 2))
        plain = median(row[1] for row in times)
        print(f"n = {n}, {1e3 * plain:.2f} ms: watched {watched:.4f}, an unwatched copy {copy:.4f}")


if __name__ == "__main__":
    main()
