"""An interpreter that runs entries' code many times, and says where it went wrong."""

import os
import re
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gave_core.errors import InputError
from gave_core.status import Reason, Status
from gave_core.system.processes import ending, is_killed_from_outside
from gave_core.timing.clocks import cpu_seconds
from gave_core.timing.interface import MEMORY_ADVICE, Fault, licence_reason
from gave_core.timing.matlab.entry import SHIPPED, Entry
from gave_core.timing.matlab.process import Ended, Process
from gave_core.timing.matlab.program import START_SECONDS, find_program
from gave_core.timing.matlab.sources import Sources, texts_in

COUNT, NORMS, COUNTERS = "gave_count", "gave_norms", "gave_counters"
_PARTS = {
    "gave_setup": "setup",
    "gave_statements": "matlab",
    "gave_iterations": "iterations",
    "gave_history": "history",
}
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
    + (f"gave_instead('{name}', varargin{{:}});\n" if name in _REPLACED else "")
    for name in (*_IDLE, *_REPLACED)
}
_MATLABS_WARM_UPS = 5  # as in its own framework for timing
_OUT_OF_MEMORY = (
    "Octave:out-of-memory",
    "Octave:bad-alloc",
    "MATLAB:nomem",
    "MATLAB:array:SizeLimitExceeded",
)


@dataclass
class _Script:
    """An entry's code, in one process."""

    number: int
    code: Mapping[str, bytes]  # the files that it reaches, as they were read
    runs: int = 0


class Interpreter:
    """Call `load`, then `run` as often as needed. Either raises a `Fault` if the code fails.

    The process starts when it is first needed, and again after its death or an edit to its files.
    All entries that it is given must have the same folders.
    """

    def __init__(self, log: Path | None = None) -> None:
        self.program, self._log = find_program(), log
        self._process: Process | None = None
        self.name, self.pid = "", 0
        self._sources: Sources

    @property
    def is_warm(self) -> bool:
        """For the loaded entry. MATLAB compiles code as it runs, over its first few calls."""
        return self._script.runs >= (1 if self.program.is_octave else _MATLABS_WARM_UPS)

    def load(
        self, entry: Entry, variables: Mapping[str, Any], seed: int, seconds: float | None
    ) -> None:
        """Hand over the variables, and run the entry's setup."""
        self._entry, self._seed, self._has_listed = entry, seed, False
        self._loaded_at = time.time() - 0.01  # the file system's clock ticks coarsely
        if not (self._process and self._process.is_alive and self._is_unedited()):
            self._start()
        assert self._process
        code = _key(entry)
        if is_new := code not in self._scripts:
            number = len(self._scripts) + 1
            count = f"{COUNT} = {entry.iterations.strip()};" if entry.iterations else ""
            count += "".join(f" {COUNTERS}.{name} = {own};" for name, own in entry.counters)
            norms = f"{NORMS} = {entry.history};" if entry.history else ""
            texts = zip(_PARTS, (entry.setup, entry.statements, count, norms), strict=True)
            self._process.add_scripts({f"{name}{number}": f"1; {text}\n" for name, text in texts})
            self._scripts[code] = _Script(number, self._sources.code)
        self._script = self._scripts[code]
        variables = {**variables, **entry.variables}
        flags = {
            "new": is_new,
            "dense": entry.dense,
            "setup": bool(entry.setup),
            "texts": any(True for _ in texts_in(entry.variables)),
        }
        self._ask(seconds, "load", self._seed + 1, flags, data=variables or {"gave_none": 0})

    def _is_unedited(self) -> bool:
        """Since this process may have read the entry's files, for it or for another entry."""
        entry = self._entry
        self._sources = Sources(entry, self._added, self._ran, self._at_startup)
        now, scripts = self._sources.code, self._scripts
        own = scripts.get(_key(entry))
        read = (pair for script in scripts.values() for pair in script.code.items())
        return (not own or own.code == now) and all(now.get(p, text) == text for p, text in read)

    def run(
        self, wanted: Sequence[str], seconds: float | None, megabytes: float | None = None
    ) -> tuple[dict[str, Any], float, float]:
        """Those of the `wanted` variables that the statements leave, and their CPU and wall time.

        Every run starts from what the setup left, with the same random numbers.
        """
        self._script.runs += 1
        stateful = self._stateful()
        self._parsed -= self._parsed if "functions" in stateful else set(stateful)
        unparsed = {
            f"gave_statements{self._script.number}",
            *self._sources.functions,
        } - self._parsed
        self._parsed |= unparsed
        # Listing takes 50 ms, so it is kept for code whose calls cannot be read from its text.
        flags = {"list": self._sources.any("computes_calls") and not self._has_listed}
        reply = self._ask(
            seconds, "run", self._seed, flags, sorted(unparsed), wanted, megabytes=megabytes
        )
        reading, wall = reply["gave_times"].ravel().tolist()
        cpu = cpu_seconds(reading, wall, self.clock_step)
        return {name: reply[name] for name in wanted if name in reply}, cpu, wall

    def _stateful(self) -> list[str]:
        """What `clear` is given to drop persistent variables."""
        paths = [
            Path(path).as_posix()
            for path, found in self._sources.parsed.items()
            if found.keeps_state
        ]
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
        entry = self._entry
        self._added: list[str] = []
        self._ran: list[str] = []
        self._scripts: dict[tuple[str, ...], _Script] = {}  # by an entry's code
        folders = [os.path.realpath(folder) for folder in entry.folders]
        self._process = Process(self.program, folders[0], self._log)
        self._process.add_scripts(_STAND_INS)
        first = [*folders, str(self._process.scripts), str(SHIPPED)]
        if Sources(entry).any("clears_all"):  # it would slow down every other use of `clear`
            first.append(str(SHIPPED.parent / "clearing"))
        last = [str(SHIPPED.parent / "missing"), os.path.realpath(entry.home)]
        path = {
            "folder": folders[0],
            "first": os.pathsep.join(f for f in first if os.pathsep not in f),
            "last": os.pathsep.join(f for f in last if os.pathsep not in f and f not in first),
        }
        try:
            reply = self._process.ask(START_SECONDS, "start;0;;;;;", path)
        except Ended as end:
            reply = {"gave_message": end.last_words.strip()[-300:]}
        if "gave_message" in reply:
            self.close()
            raise InputError(f"{self.program.path} could not start: {reply['gave_message']}")
        self.name, self.pid = reply["name"], self._process.pid
        self.clock_step = reply["clock_step"].item()
        self._not_users = (reply["root"] + os.sep, str(self._process.scripts), str(SHIPPED.parent))
        self._parsed: set[str] = set()
        on_path = reply["path"].split(os.pathsep)
        others = (f for f in on_path if os.path.isabs(f) and not f.startswith(self._not_users))
        self._at_startup = list(map(os.path.realpath, others))
        self._sources = Sources(entry, at_startup=self._at_startup)

    def _ask(
        self,
        seconds: float | None,
        task: str,
        seed: int,
        flags: Mapping[str, bool],
        unparsed: Sequence[str] = (),
        wanted: Sequence[str] = (),
        data: Mapping[str, Any] | None = None,
        megabytes: float | None = None,
    ) -> dict[str, Any]:
        assert self._process
        lists = filter(flags.get, flags), self._stateful(), unparsed, wanted
        line = ";".join([task, str(seed % 2**32), str(self._script.number), *map(" ".join, lists)])
        try:
            reply = self._process.ask(seconds, line, data, megabytes)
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
            self._sources = Sources(self._entry, self._added, self._ran, self._at_startup)
            self._script.code = self._sources.code

    def _error(self, reply: Mapping[str, Any]) -> Fault:
        text, identifier = (
            re.sub("</?a( href=[^>]*)?>", "", reply["gave_message"]).strip(),
            reply["gave_identifier"],
        )
        frames = re.findall(r"(?m)^(\d+) (.+)$", reply["gave_stack"])
        cause = " ".join(text.split())
        if syntax := re.match(r"parse error near line (\d+) of file (.+)\s+(.*)", text):
            frames.insert(0, (syntax[1], syntax[2]))
            cause = syntax[3]
        elif missing := re.match(r"'([\w.]+)' undefined", text):
            self._sources.look_up(missing[1])
            cause = f"{missing[1]} is undefined: it is no variable, and no function on the path"
            if missing[1] == "x_true":
                cause = "x_true is given to a method only under `criterion: error`"
            elif "Octave Forge" in text or "Forge package" in text:
                package = re.search(r"the (\S+) package", text)
                cause = f"{missing[1]} is MATLAB's, and Octave lacks it"
                cause += f" without `pkg load {package[1]}` in setup" if package else ""
            elif "missing.html" in text:
                cause = f"{missing[1]} is MATLAB's, and Octave lacks it"
            else:
                cause += ". If it is one of MATLAB's, Octave lacks it"
        elif identifier == "MATLAB:UndefinedFunction" and (name := re.search(r"'([\w.]+)'", text)):
            self._sources.look_up(name[1])
        if identifier in _OUT_OF_MEMORY:
            cause += MEMORY_ADVICE
            self.close()
        elif identifier == "gave:waiting":
            self.close()
        return self.placed(
            Status.ERROR, cause, frames, text, licence_reason(f"{identifier} {text}")
        )

    def _death(self, end: Ended) -> Fault:
        status, reason = Status.CRASHED, None
        if end.is_too_large:
            status, cause = Status.ERROR, f"its interpreter took too much memory{MEMORY_ADVICE}"
        elif end.code is None:
            status, cause = Status.TIME_LIMIT, "its interpreter was stopped at the time limit"
        else:
            cause = f"its interpreter {ending(end.code)}"
            # Octave catches the signal, says so, and exits.
            has_caught = re.search("caught signal (Terminated|Hangup)", end.last_words)
            reason = Reason.MACHINE if has_caught or is_killed_from_outside(end.code) else None
        printed, found, trace = end.last_words.rpartition("called from\n")
        if not (found and re.search(r"(dump_octave_core.*\nwarning: |exit was )$", printed)):
            printed, trace = end.last_words, ""
        frames = [
            (line, self._sources.file_of(function) or f"{function}.m")
            for function, line in re.findall(r"(?m)^ +(\S+) at line (\d+)", trace)
            if self._sources.file_of(function) or _part(function)
        ]
        if not frames and self._sources.code:
            cause += f", in or below {_shown(next(iter(self._sources.code)))}"
        printed = re.split(r"fatal: caught signal Terminated|exit was $", printed)[0]
        return self.placed(status, cause, frames, printed.strip(), reason)

    def placed(
        self,
        status: Status,
        cause: str,
        frames: Sequence[Any] = (),
        text: str = "",
        reason: Reason | None = None,
    ) -> Fault:
        """`frames` are lines and files, the innermost first. The user's own is the one to blame."""
        places, own = [], []
        for line, file in frames:
            if part := _part(Path(file).stem):
                places.append(f"the entry's `{part}`, line {line}")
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
        return Fault(status, f"{place}: {cause}" if place else cause, details, reason)


def _key(entry: Entry) -> tuple[str, ...]:
    return *entry.code, *(name for name, _ in entry.counters)


def _part(script: str) -> str | None:
    """The key of an entry that this script was made from."""
    return _PARTS.get(script.rstrip("0123456789"))


def _shown(path: str) -> str:
    return path.removeprefix(os.getcwd() + os.sep)
