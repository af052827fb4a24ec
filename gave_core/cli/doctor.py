"""Check that this machine can time methods, and print what a bug report needs.

It solves a small problem in Python and, if one is installed, in MATLAB or Octave, and checks each
clock against work of a known length. It writes nothing here, and exits with 1 if a check fails.
"""

import argparse
import platform
import sys
import tempfile
import time
from contextlib import chdir
from pathlib import Path

from gave_core import __version__
from gave_core.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has none."""


def run(arguments: argparse.Namespace) -> int:
    from gave_core.timing import known_work
    from gave_core.timing.checkup import check_backend
    from gave_core.timing.interface import Method
    from gave_core.timing.matlab.entry import Entry
    from gave_core.timing.matlab.method import MatlabMethod
    from gave_core.timing.matlab.program import NotInstalled
    from gave_core.timing.python.method import PythonMethod

    _describe_machine()
    methods: dict[str, Method] = {"Python": PythonMethod.named(f"{known_work.__name__}:busy")}
    failures = 0
    in_matlab = MatlabMethod.of(Entry(known_work.IN_MATLAB))
    try:
        _say("MATLAB", in_matlab.runs_under())
        methods["MATLAB"] = in_matlab
    except NotInstalled:
        _say("MATLAB", "neither MATLAB nor Octave was found; only .m methods need one")
    except InputError as error:
        _say("MATLAB", f"FAILED: {error}")
        failures += 1
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, chdir(folder):
        for language, method in methods.items():
            print(f"\nMethods in {language}", flush=True)
            for check in check_backend(method, Path(f"{language}.log").absolute()):
                _say(f"  {check.name}", ("FAILED: " if not check.is_good else "") + check.found)
                failures += not check.is_good
    advice = (
        "A busy machine can fail a clock's check. If a quiet one does, please report this output."
    )
    print(f"\n{failures} failed. {advice}" if failures else "\nAll checks passed.")
    return int(failures > 0)


def _describe_machine() -> None:
    import psutil

    from gave_core.provenance.cores import usable_cpus
    from gave_core.provenance.machine import NUMERICAL_LIBRARIES, cpu_model, library_version
    from gave_core.timing.clocks import step_of

    libraries = (*NUMERICAL_LIBRARIES, "snakemake", "joblib", "h5py", "matplotlib")
    memory = psutil.virtual_memory().total / 2**30
    _say("gave-core", __version__)
    _say("system", f"{platform.platform()}, {memory:.0f} GB")
    _say("Python", f"{platform.python_version()}, {sys.executable}")
    _say("libraries", ", ".join(f"{name} {library_version(name)}" for name in libraries))
    _say("CPU", cpu_model())
    _say("cores", f"{usable_cpus()} are used, of {psutil.cpu_count()} logical ones")
    _say("CPU clock", f"moves in steps of {1e3 * step_of(time.process_time):.2g} ms")


def _say(name: str, text: str) -> None:
    print(f"{name:<10} {text}", flush=True)
