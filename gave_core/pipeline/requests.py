"""A solver with all its options decided, and the record that its runs would make."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gave_core.config.values import SolverConfig
from gave_core.pipeline.plan import Cell, Solver
from gave_core.provenance.checksums import changed_files, digest
from gave_core.provenance.fingerprint import Code
from gave_core.provenance.machine import software
from gave_core.store.record import Machine, Record, Version
from gave_core.timing.interface import Options, Protocol


@dataclass(frozen=True)
class Request:
    solver: Solver
    options: Options
    code: Code
    protocol: Protocol
    copy: int
    key: str  # a digest of everything that could change its runs, but for instances and the CPU

    def record(self) -> Record:
        """Without its instances."""
        method = self.solver.method
        return Record(
            key=self.key,
            name=method.name,
            reference=method.reference,
            location=method.location,
            options=self.options,
            copy=self.copy,
            label=self.solver.config.label,
            version=Version.of(self.code, self.solver.depends_on),
            protocol=self.protocol,
            machine=Machine.here(),
        )

    def is_current(self, *, with_package: bool) -> bool:
        """Whether the code on disk is still the code that was planned."""
        is_same = self.code.is_current(with_package=with_package)
        return is_same and not changed_files(self.solver.depends_on)


def make_request(solver: Solver, options: Options, protocol: Protocol, copy: int = 0) -> Request:
    method = solver.method
    code = solver.codes[method.references(options)]
    setting = [method.location, method.arguments(options), vars(protocol), software(), copy]
    version = [code.fingerprint, sorted(map(str, solver.depends_on.values()))]
    return Request(solver, options, code, protocol, copy, f"{digest(setting)}-{digest(version)}")


def requests_of(cell: Cell, tunings: Mapping[str, Record]) -> dict[str, Request]:
    """Both mappings are by label. Solvers that differ in nothing else are numbered."""
    requests, copies = {}, Counter[str]()
    for solver in sorted(cell.solvers, key=lambda solver: solver.config.label):
        options = solver.config.options | tuned_options(solver.config, tunings)
        request = make_request(solver, options, cell.config.protocol)
        if copy := copies[key := request.key]:
            request = make_request(solver, options, cell.config.protocol, copy)
        requests[solver.config.label] = request
        copies[key] += 1
    return {solver.config.label: requests[solver.config.label] for solver in cell.solvers}


def tuned_options(solver: SolverConfig, tunings: Mapping[str, Record]) -> dict[str, Any]:
    """Those that it tunes, or takes from another solver's tuning."""
    return {option: tunings[label].options[option] for option, label in solver.tuners.items()}
