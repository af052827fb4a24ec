"""The user's files that decide what MATLAB code gives, found by following the names in it.

It errs towards too many. A path at which nothing lies counts too, if a file there would be called.
"""

import glob
import os
import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import filterfalse
from typing import Any

from gave_core.io.text import decode
from gave_core.provenance.checksums import VARIABLE
from gave_core.timing.matlab.entry import SHIPPED, Entry
from gave_core.timing.matlab.syntax import NAME, ParsedFile, parse

_COMPILED = (".oct", ".mex", ".mexa64", ".mexw64", ".mexmaci64", ".mexmaca64")
_SUFFIXES = (".m", ".mlx", ".p", *_COMPILED)
# What these change would reach the next entry in the same interpreter.
_LASTING = (
    "addpath rmpath path restoredefaultpath pkg run source eval evalc evalin spparms setappdata "
    "setenv maxNumCompThreads feature parpool svd_driver sparse_auto_mutate"
)


class Sources:
    """`added` are folders that the code has put on the path, `at_startup` those that were on it
    before, and `ran` the files that it has run."""

    def __init__(
        self,
        entry: Entry,
        added: Iterable[str] = (),
        ran: Iterable[str] = (),
        at_startup: Iterable[str] = (),
    ) -> None:
        self.code: dict[str, bytes] = {}
        self.absent: set[str] = set()
        self.functions: set[str] = set()
        self.parsed: dict[str, ParsedFile] = {}
        self._own = [os.path.realpath(folder) for folder in entry.folders]
        self._home, self._added = os.path.realpath(entry.home), list(added)
        self._at_startup = list(at_startup)
        self._listings: dict[str, set[str]] = {}
        self._texts = set(texts_in(entry.variables))
        own = parse("\n".join(entry.code))
        self.parsed[""] = own
        self._variables = {*entry.variables, "A", "B", "b", "n", "x0", "tol", "rtol", "maxit"}
        for path in ran:
            self._include(path)
        known = None
        while known != (known := (len(self.parsed), len(self._added))):
            for path, found in list(self.parsed.items()):
                self._follow(path, found)

    @property
    def folders(self) -> list[str]:
        return list(dict.fromkeys([*self._own, *self._added, self._home]))

    def any(self, quality: str) -> bool:
        return any(getattr(found, quality) for found in self.parsed.values())

    def is_self_contained(self) -> bool:
        """Whether its text shows all that it calls, and it leaves the interpreter as it was."""
        is_opaque = any(map(self.any, ("computes_calls", "computes_scripts", "clears_all")))
        return not is_opaque and all(
            f.calls.isdisjoint(_LASTING.split()) for f in self.parsed.values()
        )

    def files(self, *, with_computed: bool, since: float) -> tuple[list[str], list[str]]:
        """Those that decide the result, and those that the code seems to have written `since`.

        `with_computed`: the interpreter could not tell which computed names it has called.
        """
        data = set(self._data()) if self.any("reads") else set()
        outputs = {path for path in data if self.any("writes") and _modified(path) >= since}
        files = {*self.code, *self.absent, *(data - outputs)}
        if self.any("computes_scripts") or (with_computed and self.any("computes_calls")):
            for folder in self.folders:
                for pattern in ("*.m", "private/*.m", "[+@]*/**/*.m"):
                    files.update(glob.glob(f"{glob.escape(folder)}/{pattern}", recursive=True))
        if any("getenv" in found.calls for found in self.parsed.values()):
            files.update(VARIABLE + text for text in self._all_texts() if text.isidentifier())
        ours = f"{SHIPPED.parent}{os.sep}"
        return sorted(path for path in files if not path.startswith(ours)), sorted(outputs)

    def file_of(self, function: str) -> str | None:
        name = re.split(r"[./]", function.partition(">")[0])[-1]
        return next((path for path in self.code if path.endswith(f"{os.sep}{name}.m")), None)

    def look_up(self, name: str, caller: str = "", *, is_certain: bool = True) -> None:
        """Unless it is certain to be called, it matters only if it exists."""
        beside = os.path.dirname(caller)
        private = beside if beside.endswith(f"{os.sep}private") else os.path.join(beside, "private")
        near = [private] if caller and os.path.isdir(private) else []
        is_found = False
        for folder in (*near, *self.folders):
            if self._look_in(folder, name.split("."), is_certain) and not self._added:
                is_certain, is_found = True, folder != self._home or folder in self._own
                break
        for folder in self._at_startup if not is_found else ():
            self._look_in(folder, name.split("."), is_certain=False)
        if is_certain:
            self.functions.add(name)

    def _look_in(self, folder: str, parts: list[str], is_certain: bool) -> bool:
        name, listing = parts[0], self._listing(folder)
        if parts[1:] and f"+{name}" in listing:
            return self._look_in(os.path.join(folder, f"+{name}"), parts[1:], is_certain)
        found = [name + suffix for suffix in _SUFFIXES if name + suffix in listing]
        if f"@{name}" in listing:
            found += glob.glob(f"@{name}/**/*.m", root_dir=folder, recursive=True)
        for file in found:
            self._include(os.path.join(folder, file))
        if is_certain and not found:
            self.absent.add(os.path.join(folder, f"{name}.m"))
            if parts[1:]:
                self.absent.add(
                    os.path.join(folder, *(f"+{p}" for p in parts[:-1]), f"{parts[-1]}.m")
                )
        return bool(found)

    def _listing(self, folder: str) -> set[str]:
        if folder not in self._listings:
            self._listings[folder] = set(os.listdir(folder) if os.path.isdir(folder) else ())
        return self._listings[folder]

    def _include(self, path: str) -> None:
        if path not in self.code:
            self.code[path] = b""
            with suppress(OSError), open(path, "rb") as file:
                self.code[path] = file.read()
            if path.endswith(".m"):
                self.parsed[path] = parse(decode(self.code[path]))
            elif path.endswith(".mlx"):
                self.parsed[path] = parse(_code_of_live_file(path))

    def _follow(self, path: str, found: ParsedFile) -> None:
        for name in found.calls:
            if path or name.partition(".")[0] not in self._variables:
                self.look_up(name, path)
        for text in found.texts | (set() if path else self._texts):
            evaluates = found.calls & {"eval", "evalc", "evalin", "str2func", "inline"}
            for name in re.findall(rf"{NAME}(?:\.{NAME})*", text):
                if evaluates or name == text:  # as in feval('name', …) or cellfun('name', …)
                    self.look_up(name, path, is_certain=False)
            if found.calls & {"run", "source"}:
                for script in self._places(text.removesuffix(".m") + ".m", path):
                    if os.path.isfile(script):
                        self._include(script)
                        self._add_folder(os.path.dirname(script))
            if found.calls & {"addpath", "cd"}:
                for folder in filter(os.path.isdir, self._places(text.strip("/\\") or ".", path)):
                    self._add_folder(folder)

    def _add_folder(self, folder: str) -> None:
        if folder not in self.folders:
            self._added.append(folder)

    def _places(self, name: str, caller: str) -> list[str]:
        folders = [*self.folders, os.path.dirname(caller)] if caller else self.folders
        if not name.isprintable() or len(name) > 1000:
            return []
        return [os.path.normpath(os.path.join(folder, name)) for folder in folders]

    def _all_texts(self) -> set[str]:
        return self._texts.union(*(found.texts for found in self.parsed.values()))

    def _data(self) -> Iterator[str]:
        """The files that a text in the code names, or that it could be the pattern of."""
        subfolders = {
            text for text in self._all_texts() if any(map(os.path.isdir, self._places(text, "")))
        }
        for caller, found in self.parsed.items():
            for text in found.texts | (set() if caller else self._texts):
                names = [os.path.join(sub, text) for sub in {"", *subfolders}]
                yield from filterfalse(os.path.isdir, self._matches(names, text, caller))

    def _matches(self, names: list[str], text: str, caller: str) -> Iterator[str]:
        has_suffix = re.search(r"\.[A-Za-z]\w{0,3}$", text)
        places = [place for name in names for place in self._places(name, caller)]
        if found := [p + s for p in places for s in ("", ".mat") if os.path.isfile(p + s)]:
            yield from found
            return
        if has_suffix and "%" not in text and text[0] not in "._":
            yield from self._places(text, caller)  # it is missing, and may be supplied later
            return
        for place in places if text else ():
            pattern = re.sub(r"%[\d.]*[a-z]", "*", glob.escape(place))
            if "%" in text and re.search(r"[A-Za-z]{2}", re.sub(r"%[\d.]*[a-z]", "", text)):
                yield from glob.glob(pattern) + glob.glob(f"{pattern}.mat")
            elif (
                has_suffix
            ):  # the end of a name that is put together, as in ['A' num2str(n) '.mat']
                folder, end = os.path.split(pattern)
                yield from glob.glob(f"{folder}/*{end}")
            elif len(text) > 1 or text.isalnum():
                yield from glob.glob(f"{pattern}*.mat")


def texts_in(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from texts_in(item)


def _code_of_live_file(path: str) -> str:
    """A .mlx file is a zip archive, whose document has the code in its CDATA sections."""
    with suppress(OSError, KeyError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        document = decode(archive.read("matlab/document.xml"))
        return "\n".join(re.findall(r"(?s)<!\[CDATA\[(.*?)]]>", document))
    return ""


def _modified(path: str) -> float:
    try:
        return os.stat(path).st_mtime
    except OSError:
        return 0.0
