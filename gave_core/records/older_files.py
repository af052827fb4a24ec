"""The files of releases 0.1 and 0.2, completed as they are read. No other module knows them.

Neither has the checksums of its instances. Release 0.1 also lacks a method's file, a measurement's
problem, and a tuning's problem and fixed options. A run's two residuals give away ‖b‖, and that
tells problems apart.
"""

import functools
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

import h5py

from gave_core.backends.protocol import Protocol
from gave_core.config.values import FILES
from gave_core.errors import InputError
from gave_core.families.catalogue import family_call
from gave_core.families.instances import make_instance
from gave_core.paths import MEASUREMENTS, instances_path
from gave_core.provenance.checksums import digest, signature
from gave_core.provenance.machine import SOFTWARE
from gave_core.records.figures import Figures
from gave_core.records.header import DamagedFile, Header, read_header
from gave_core.records.instance_files import InstanceFile
from gave_core.records.journal import Row
from gave_core.records.record import Machine, ProblemSet, Record, Search, Version
from gave_core.records.run_files import read_runs
from gave_core.solvers.catalogue import METHODS, method_call
from gave_core.status import Reason

_REASONS = {
    "the steps ended far from a solution": Reason.FAR_FROM_SOLUTION,
    "its own stopping test seems looser": Reason.LOOSER_TEST,
    "the tolerance lies at rounding level": Reason.ROUNDING_LEVEL,
}


class OlderFiles:
    def describe(self, path: Path, header: Header) -> dict[str, Any]:
        """What a file of today would say of itself."""
        if "measured_at" not in header.summary:
            return {"checksums": [""] * header.summary["instances"], "opened": {}}
        about = _about(path) | header.summary
        if "chosen" not in about:
            return _measurement(path, about).as_json()
        record, rows = _record(path, about), read_runs(path)
        sources = [source for source, _ in about.get("sources", ())] or self._sources_of(rows)
        count = len({row["instance"] for row in rows})
        search = Search(
            **{name: about[name] for name in ("options", "candidates", "chosen")},
            fixed=about.get("fixed"),
            sources=sources,
            count=1 if sources[:1] and sources[0].startswith(f"{FILES}-") else count,
        )
        if search.fixed is None:
            search = replace(search, fixed=self._fixed_options(record, search, rows))
        options = {**(search.fixed or {}), **search.values}
        return replace(
            record, options=options, instances=[""] * len(sources), search=search
        ).as_json()

    @functools.cached_property
    def _first_shards(self) -> list[tuple[Record, list[Row]]]:
        """The measurements of release 0.1."""
        found = []
        for path in MEASUREMENTS.glob("*/0/*/[!.]*.h5"):
            with suppress(InputError, json.JSONDecodeError):
                summary = read_header(path).summary
                if "method" in (about := _about(path)) and "reference" not in about:
                    found.append((_measurement(path, about | summary), read_runs(path)))
        return found

    @functools.cached_property
    def _tuning_sizes(self) -> dict[str, float]:
        """By source, ‖b‖ of the first instance that is made for tuning."""
        sizes = {}
        for source, problem in {r.source: r.problem for r, _ in self._first_shards}.items():
            if problem and problem.family != FILES:
                call = family_call(problem.family, problem.parameters)
                sizes[source] = math.hypot(*make_instance(call, problem.seed, 0, "tuning").b)
        return sizes

    def _sources_of(self, rows: Sequence[Row]) -> list[str]:
        """Those that a tuning may have been made on. A fixed problem is tuned on itself."""
        size = next((size for k, size in _sizes_of_b(rows) if k == 0), math.nan)
        sizes = list(self._tuning_sizes.items())
        for record, runs in self._first_shards:
            sizes += [(record.source, size) for k, size in _sizes_of_b(runs) if k == 0]
        sources = {source for source, own in sizes if math.isclose(size, own, rel_tol=1e-10)}
        if any(source.startswith(f"{FILES}-") for source in sources):  # then with the others
            sources |= {source for source, _ in sizes if source.startswith(f"{FILES}-")}
        return sorted(sources)

    def _fixed_options(
        self, tuning: Record, search: Search, rows: Sequence[Row]
    ) -> dict[str, Any] | None:
        """Those of the measurement that repeats the winner's run, if there is just one."""
        residual = next(row["residual"] for row in rows if row["candidate"] == search.chosen)
        found = {
            json.dumps({k: v for k, v in record.options.items() if k not in search.options})
            for record, runs in self._first_shards
            if record.name == tuning.name and record.source in search.sources
            if runs[0]["residual"] == residual and search.values.items() <= record.options.items()
        }
        return json.loads(found.pop()) if len(found) == 1 else None


def _about(path: Path) -> dict[str, Any]:
    with h5py.File(path, "r", locking=False) as file:
        about = dict(json.loads(file.attrs.get("about", "{}")))
        if "machine" not in about:
            first = file["runs"][0]
            about["machine"] = {part.name: first[part.name].decode() for part in fields(Machine)}
        return about


def _record(path: Path, about: Mapping[str, Any]) -> Record:
    name = about["method"]
    return Record(
        key="-".join(path.stem.split("-")[:2]),
        name=name,
        reference=about.get("reference", ""),
        location=about.get("location", name if name in METHODS else ""),
        options=about["options"],
        version=_version(about),
        protocol=Protocol(**about["protocol"]),
        machine=Machine(**about["machine"]),
        left_behind=about.get("left_behind", ()),
        **{key: about[key] for key in ("first_measured_at", "measured_at", "faults")},
    )


def _measurement(path: Path, about: Mapping[str, Any]) -> Record:
    source, start = path.parents[2].name, int(path.parents[1].name)
    problem = dict(about.get("problem") or _problem_of(source))
    return replace(
        _record(path, about),
        problem_name=problem.pop("name", ""),
        problem=ProblemSet(**problem) if problem else None,
        source=source,
        start=start,
        instances=[""] * about["instances"],
        generator=_version(about.get("source", {})),
        copy=about["copy"] if "copy" in about else _copy_in_name(path, about),
    )


def _version(about: Mapping[str, Any]) -> Version:
    return Version(**{name: about[name] for name in asdict(Version()) if name in about})


def _problem_of(source: str) -> dict[str, Any]:
    with suppress(OSError), h5py.File(instances_path(source, 0), "r", locking=False) as file:
        problem = {name: file.attrs[name] for name in ("family", "name")}
        return problem | {name: json.loads(file.attrs[name]) for name in ("parameters", "seed")}
    return {}


def _copy_in_name(path: Path, about: Mapping[str, Any]) -> int:
    name, spellings = about["method"], [about["options"]]
    with suppress(InputError):
        spellings.append(method_call(name, about["options"]).plain_arguments())
    software = {library: about["machine"][library] for library in SOFTWARE}
    for copy in range(1, 10):
        for options in spellings:
            if path.name.startswith(digest([name, options, about["protocol"], software, copy])):
                return copy
    return 0


def behind_unlisted_figures(records: Sequence[Record], figures: Figures) -> Iterator[Path]:
    """Release 0.1 kept no list: its drawn measurements in all their versions, and its tunings."""
    drawn = [record for record in records if not record.search and figures.labels_of(record)]
    for record in drawn:
        yield record.instances_path
        yield from record.path.parent.glob(f"{record.key.partition('-')[0]}-*.h5")
    yield from (r.path for r in records if drawn and r.search and not r.reference)


def completed_runs(record: Record) -> list[Row]:
    """What its instances achieved is given only if the stored ones are those that it solved."""
    rows = read_runs(record.path)
    for row in rows:
        reasons = (reason for words, reason in _REASONS.items() if words in row["message"])
        row["reason"] = str(next(reasons, ""))
    with suppress(OSError, DamagedFile):
        path = record.instances_path
        sizes, achieved = _stored_instances(path, tuple(signature(path)))
        solved = ((k - record.start, size) for k, size in _sizes_of_b(rows))
        if all(math.isclose(size, sizes[k], rel_tol=1e-9) for k, size in solved if k < len(sizes)):
            for row, values in zip(rows, achieved, strict=False):
                row["achieved"] = values
    return rows


@functools.lru_cache(maxsize=1)
def _stored_instances(path: Path, _: tuple[int, ...]) -> tuple[list[float], list[Any]]:
    with InstanceFile(path) as file:
        return [math.hypot(*file.b(k)) or 1.0 for k in range(len(file))], file.achieved()


def _sizes_of_b(rows: Sequence[Row]) -> Iterator[tuple[int, float]]:
    for row in rows:
        if 1e-300 < (row["relative_residual"] or 0) < math.inf:
            yield row["instance"], row["residual"] / row["relative_residual"]
