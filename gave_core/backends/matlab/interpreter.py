"""An interpreter that runs one entry's code many times, and says where it went wrong."""

import os
import re
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from gave_core import posix
from gave_core.backends.clocks import cpu_seconds
from gave_core.backends.interface import MEMORY_ADVICE, Fault
from gave_core.backends.matlab.entry import SHIPPED, Entry
from gave_core.backends.matlab.process import Ended, Process
from gave_core.backends.matlab.program import START_SECONDS, find_program
from gave_core.backends.matlab.sources import Sources, texts_in
from gave_core.errors import InputError
from gave_core.status import Status

COUNT = "gave_count"
_PARTS = {"gave_statements": "matlab", "gave_setup": "setup", "gave_iterations": "iterations"}
# There is no screen, and drawing is no part of a method's time.
_DRAWING = (
    "axes axis bar box cla clc clf close colorbar colormap contour drawnow figure gca gcf grid "
    "hold imagesc legend loglog mesh plot plot3 print saveas savefig scatter semilogx semilogy "
    "shg spy stairs stem subplot surf title waitbar xlabel xlim xticks ylabel ylim yticks zlabel"
)
_IDLE = (*_DRAWING.split(), "mlock")  # a locked function would keep its state
_REPLACED = ("exit", "quit", "input", "keyboard", "kbhit", "pause")
_STAND_INS = {
    name: f"function varargout = {name}(varargin)\nvarargout = cell(1, nargout);\n"
    + f"gave_instead('{name}', varargin{{:}});\n" * (name in _REPLACED)
    for name in (*_IDLE, *_REPLACED)
}


class Interpreter:
    """Call `load`, then `run` as often as needed. Either raises a `Fault` if the code fails.

    The process starts when it is first needed, and again after its death or an edit to its files.
    """

    def __init__(self, log: Path | None = None) -> None:
        self.program, self._log = find_program(), log
        self._process: Process | None = None
        self.name, self.pid = "", 0
        self.is_warm = False
        self._added: list[str] = []
        self._ran: list[str] = []
        self._sources: Sources

    def load(
        self, entry: Entry, variables: Mapping[str, Any], seed: int, seconds: float | None
    ) -> None:
        """Hand over the variables, and run the entry's setup."""
        self._entry, self._seed, self._has_listed = entry, seed, False
        self._loaded_at = time.time() - 0.01  # the file system's clock ticks coarsely
        sources = Sources(entry, self._added, self._ran)
        if not (self._process and self._process.is_alive and sources.code == self._sources.code):
            self._added, self._ran = [], []
            self._sources = Sources(entry)
            self._start()
        else:
            self._sources = sources
        assert self._process
        self._process.limit_memory(None)
        variables = {**variables, **entry.variables}
        flags = {
            "dense": entry.dense,
            "setup": bool(entry.setup),
            "texts": any(True for _ in texts_in(entry.variables)),
        }
        self._ask(seconds, "load", self._seed + 1, flags, data=variables or {"gave_none": 0})

    def run(
        self, wanted: Sequence[str], seconds: float | None, megabytes: float | None = None
    ) -> tuple[dict[str, Any], float, float]:
        """Those of the `wanted` variables that the statements leave, and their CPU and wall time.

        Every run starts from what the setup left, with the same random numbers.
        """
        assert self._process
        self._process.limit_memory(megabytes)
        stateful = self._stateful()
        self._parsed -= self._parsed if "functions" in stateful else set(stateful)
        unparsed = {"gave_statements", *self._sources.functions} - self._parsed
        self._parsed |= unparsed
        # Listing takes 50 ms, so it is kept for code whose calls cannot be read from its text.
        flags = {"list": self._sources.any("computes_calls") and not self._has_listed}
        reply = self._ask(seconds, "run", self._seed, flags, sorted(unparsed), wanted)
        reading, wall = reply["gave_times"].ravel().tolist()
        cpu = cpu_seconds(reading, wall, self.clock_step)
        return {name: reply[name] for name in wanted if name in reply}, cpu, wall

    def _stateful(self) -> list[str]:
        """What `clear` is given to drop persistent variables."""
        paths = [path for path, found in self._sources.parsed.items() if found.keeps_state]
        if any(re.search(r"/(private|@\w+)/\w+\.m$", path) for path in paths):
            return ["functions"]  # these cannot be cleared by name
        names = (re.search(r"(/\+\w+)*/\w+(?=\.m$)", path) for path in paths)
        return [".".join(re.findall(r"\w+", name[0])) for name in names if name]

    def files(self) -> tuple[list[str], list[str]]:
        """The user's files that decided the runs since `load`, and the code's own output files.

        Some of the first may not exist.
        """
        return self._sources.files(with_computed=not self._has_listed, since=self._loaded_at)

    def close(self) -> None:
        if self._process:
            self._process.close()

    def _start(self) -> None:
        self.close()
        entry, self.is_warm = self._entry, False
        count = f"{COUNT} = {entry.iterations.strip()};" if entry.iterations else ""
        code = zip(_PARTS, (entry.statements, entry.setup, count), strict=True)
        scripts = _STAND_INS | {name: f"1; {text}\n" for name, text in code}
        folders = [os.path.realpath(folder) for folder in entry.folders]
        self._process = Process(self.program, folders[0], scripts, self._log)
        first = [*folders, str(self._process.scripts), str(SHIPPED)]
        if self._sources.any("clears_all"):  # it would slow down every other use of `clear`
            first.append(str(SHIPPED.parent / "clearing"))
        last = [str(SHIPPED.parent / "missing"), os.path.realpath(entry.home)]
        path = {
            "first": os.pathsep.join(f for f in first if os.pathsep not in f),
            "last": os.pathsep.join(f for f in last if os.pathsep not in f and f not in first),
        }
        try:
            reply = self._process.ask(START_SECONDS, "start;0;;;;", path)
        except Ended as end:
            reply = {"gave_message": end.last_words.strip()[-300:]}
        if "gave_message" in reply:
            self.close()
            raise InputError(f"{self.program.path} could not start: {reply['gave_message']}")
        self.name, self.pid = reply["name"], self._process.pid
        self.clock_step = reply["clock_step"].item()
        self._not_users = (reply["root"] + os.sep, str(self._process.scripts), str(SHIPPED.parent))
        self._parsed: set[str] = set()

    def _ask(
        self,
        seconds: float | None,
        task: str,
        seed: int,
        flags: Mapping[str, bool],
        unparsed: Sequence[str] = (),
        wanted: Sequence[str] = (),
        data: Mapping[str, Any] | None = None,
    ) -> dict[str, Any]:
        assert self._process
        lists = filter(flags.get, flags), self._stateful(), unparsed, wanted
        line = ";".join([task, str(seed % 2**32), *map(" ".join, lists)])
        try:
            reply = self._process.ask(seconds, line, data)
        except Ended as end:
            self._has_listed = False
            raise self._death(end) from None
        self._learn(reply)
        self._has_listed |= "gave_ran" in reply
        if "gave_message" in reply:
            raise self._error(reply)
        return reply

    def _learn(self, reply: Mapping[str, Any]) -> None:
        """Follow the folders that the code has added, and the files that it has run."""
        ours = self._not_users
        added, ran = (
            [path for path in reply.get(key, "").splitlines() if path and not path.startswith(ours)]
            for key in ("gave_added", "gave_ran")
        )
        added = [path for path in map(os.path.realpath, added) if path not in self._sources.folders]
        ran = [path for path in ran if path not in self._sources.code]
        if added or ran:
            self._added, self._ran = self._added + added, self._ran + ran
            self._sources = Sources(self._entry, self._added, self._ran)

    def _error(self, reply: Mapping[str, Any]) -> Fault:
        text, identifier = reply["gave_message"].strip(), reply["gave_identifier"]
        frames = re.findall(r"(?m)^(\d+) (.+)$", reply["gave_stack"])
        cause = " ".join(text.split())
        if syntax := re.match(r"parse error near line (\d+) of file (.+)\s+(.*)", text):
            frames.insert(0, (syntax[1], syntax[2]))
            cause = syntax[3]
        elif missing := re.match(r"'([\w.]+)' undefined", text):
            self._sources.look_up(missing[1])
            cause = f"{missing[1]} is undefined: it is no variable, and no function on the path"
            if "Octave Forge" in text or "Forge package" in text:
                package = re.search(r"the (\S+) package", text)
                cause = f"{missing[1]} is MATLAB's, and Octave lacks it"
                cause += f" without `pkg load {package[1]}` in setup" if package else ""
            elif "missing.html" in text:
                cause = f"{missing[1]} is MATLAB's, and Octave lacks it"
            else:
                cause += ". If it is one of MATLAB's, Octave lacks it"
        if identifier in ("Octave:out-of-memory", "Octave:bad-alloc", "MATLAB:nomem"):
            cause += MEMORY_ADVICE
            self.close()
        elif identifier == "gave:waiting":
            self.close()
        return self.placed(Status.ERROR, cause, frames, text)

    def _death(self, end: Ended) -> Fault:
        status = Status.CRASHED
        if end.code is None:
            status, cause = Status.TIME_LIMIT, "its interpreter was stopped at the time limit"
        else:
            cause = f"its interpreter {posix.ending(end.code)}"
        printed, found, trace = end.last_words.rpartition("called from\n")
        if not (found and re.search(r"(dump_octave_core.*\nwarning: |exit was )$", printed)):
            printed, trace = end.last_words, ""
        frames = [
            (line, self._sources.file_of(function) or f"{function}.m")
            for function, line in re.findall(r"(?m)^ +(\S+) at line (\d+)", trace)
            if self._sources.file_of(function) or function in _PARTS
        ]
        if not frames and self._sources.code:
            cause += f", in or below {_shown(next(iter(self._sources.code)))}"
        printed = re.split(r"fatal: caught signal Terminated|exit was $", printed)[0]
        return self.placed(status, cause, frames, printed.strip())

    def placed(
        self, status: Status, cause: str, frames: Sequence[Any] = (), text: str = ""
    ) -> Fault:
        """`frames` are lines and files, the innermost first. The user's own is the one to blame."""
        places, own = [], []
        for line, file in frames:
            if Path(file).stem in _PARTS:
                places.append(f"the entry's `{_PARTS[Path(file).stem]}`, line {line}")
                if not self._entry.file:
                    own.append(places[-1])
            elif not (Path(file).stem.startswith("gave_") or Path(file).stem in _STAND_INS) or (
                file in self._sources.code
            ):
                places.append(f"{_shown(file)}, line {line}")
                if file in self._sources.code or os.path.dirname(file) in self._sources.folders:
                    own.append(places[-1])
        details = "\n".join([text, *(f"  in {place}" for place in places)]).strip()
        place = own[0] if own else self._entry.file
        return Fault(status, f"{place}: {cause}" if place else cause, details)


def _shown(path: str) -> str:
    return path.removeprefix(os.getcwd() + os.sep)
