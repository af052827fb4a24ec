"""A call in a process of its own, so that the caller keeps its folder, signals and modules."""

import os
import pickle
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from gave_core.errors import InputError
from gave_core.paths import SCRATCH_VARIABLE
from gave_core.provenance import sources
from gave_core.system.lifetime import end, end_with
from gave_core.system.processes import ONE_THREAD, collect_garbage_rarely, ending

Value = TypeVar("Value")
_START = "from gave_core.api.process import serve; serve()"


def in_own_process(
    work: Callable[[], Value],
    folder: Path,
    temporary: Path,
    variables: Mapping[str, str] = {},
    *,
    may_import_folder: bool = True,
) -> Value:
    """It works in `folder`, and imports as the caller does, and from `temporary` too."""
    (temporary / "work").write_bytes(pickle.dumps(work))
    paths = [*map(os.path.abspath, [str(temporary), *sys.path, str(sources.PACKAGE.parent)])]
    if not may_import_folder:
        own = sources.PACKAGE.parent
        paths = [path for path in paths if Path(path) == own or Path(path) != folder.resolve()]
    settings = {
        "PYTHONPATH": os.pathsep.join(dict.fromkeys(paths)),
        "PYTHONIOENCODING": "utf-8",
        SCRATCH_VARIABLE: str(temporary / ".snakemake"),
    }
    log = temporary / "output"  # not a pipe: on Windows, Ctrl-C cannot end the wait for one
    with log.open("ab") as output, log.open(encoding="utf-8", errors="replace", newline="") as said:
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, str(os.getpid()), str(temporary)],
            cwd=folder,
            env={**os.environ, **ONE_THREAD, **settings, **variables},
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
        )
        try:
            while process.returncode is None:
                time.sleep(0.05)
                process.poll()
                if text := said.read():
                    print(text, end="", file=sys.stderr, flush=True)
        finally:
            _stop(process)
    if not (temporary / "answer").exists():
        raise RuntimeError(f"the experiment's process {ending(process.returncode)}")
    if isinstance(answer := pickle.loads((temporary / "answer").read_bytes()), Exception):
        raise answer
    return answer


def _stop(process: subprocess.Popen[bytes]) -> None:
    """Asked first, it takes along the programs that methods have started."""
    try:
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(5)
    finally:
        process.kill()
        process.wait()


def serve() -> None:
    caller, temporary = int(sys.argv[1]), Path(sys.argv[2])
    end_with(caller)
    collect_garbage_rarely()
    try:
        answer = pickle.loads((temporary / "work").read_bytes())()
    except (InputError, OSError) as error:
        (temporary / "answer").write_bytes(pickle.dumps(error))
        end(1)  # without waiting for a job's other threads
    (temporary / "answer").write_bytes(pickle.dumps(answer))
