"""A solver with all its options decided, and the record that its runs would make."""

from dataclasses import asdict, dataclass

from gave_core.backends.interface import Options
from gave_core.backends.protocol import Protocol
from gave_core.plan.plan import Solver
from gave_core.provenance.checksums import changed_files, digest
from gave_core.provenance.fingerprint import Code
from gave_core.provenance.machine import software
from gave_core.records.record import Machine, Record, Version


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

    def is_current(self) -> bool:
        """Whether the code on disk is still the code that was planned."""
        return self.code.is_current() and not changed_files(self.solver.depends_on)


def make_request(solver: Solver, options: Options, protocol: Protocol, copy: int = 0) -> Request:
    method = solver.method
    code = solver.codes[method.references(options)]
    setting = [method.location, method.arguments(options), asdict(protocol), software(), copy]
    version = [code.fingerprint, sorted(map(str, solver.depends_on.values()))]
    return Request(solver, options, code, protocol, copy, f"{digest(setting)}-{digest(version)}")
