"""Which runs are due, and why: how their record would differ from the nearest that is stored."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from gave_core.config.sweeps import value_text
from gave_core.plan.current import Current
from gave_core.plan.plan import Cell, Plan, Shard, Solver
from gave_core.plan.requests import Request, make_request
from gave_core.provenance.checksums import digest
from gave_core.records.journal import Journal
from gave_core.records.record import ProblemSet, Record
from gave_core.solvers.protocol import names_function

_NAMES = {"python": "Python", "numpy": "NumPy", "scipy": "SciPy", "numba": "Numba"}


@dataclass(frozen=True)
class Cause:
    text: str
    is_the_machines: bool = False  # or a library's: the stored runs are as true as they were


NEW = Cause("not timed before")


class Causes:
    def __init__(self, plan: Plan, current: Current, *, afresh: bool) -> None:
        self._current, self._afresh, self._retry = current, afresh, plan.retry
        self._cells: dict[ProblemSet, list[Cell]] = defaultdict(list)
        for cell in plan.cells():
            self._cells[cell.first_shard.source.problem].append(cell)
        # Experiments may share runs. By shard and key, the instances that are accounted for.
        self._counted = Counter[tuple[Path, str]]()
        self.counts = Counter[Cause]()

    def due(self, cell: Cell, shard: Shard) -> dict[str, int]:
        """The labels with work to do, each with its runs that were not counted before."""
        requests, stored = self._current.requests(cell), self._current.measurements(cell, shard)
        due = {}
        for solver in cell.solvers:
            label = solver.config.label
            request, record = requests.get(label), stored.get(label)
            done = min(record.count, shard.count) if record else 0
            faults = record.faults if record and self._retry else 0
            if done == shard.count and not (self._afresh or faults):
                continue
            counted = self._counted[shard.instances, request.key] if request else 0
            if request:
                self._counted[shard.instances, request.key] = max(counted, shard.count)
            if self._afresh:
                parts = [(done - counted, [Cause("you forced it")])]
            else:
                again = 0 if counted else min(faults, done)
                parts = [(again, [Cause("retry=true, after an error or a crash")])]
                done = max(done, self._with_unfinished(request, shard, done))
            done = max(done, counted)
            earlier, causes = self._nearest(cell, shard, solver, request)
            parts += [(earlier - done, causes), (shard.count - max(earlier, done), [NEW])]
            due[label] = sum(runs for runs, _ in parts if runs > 0)
            for runs, causes in parts:
                self.counts.update(dict.fromkeys(causes, runs) if runs > 0 else ())
        return due

    def _with_unfinished(self, request: Request | None, shard: Shard, done: int) -> int:
        """The runs that are done, if a job was cut short."""
        if not (request and self._current.cpu):
            return done
        journals = Journal.all_of(shard.measurements / digest(self._current.cpu), request.key)
        found = {row["instance"] for journal in journals for row in journal.rows()}
        return len(found.union(shard.indices[:done]).intersection(shard.indices))

    def _nearest(
        self, cell: Cell, shard: Shard, solver: Solver, request: Request | None
    ) -> tuple[int, list[Cause]]:
        """How many instances the nearest stored measurement covers, and what has changed since."""
        store, source, config = self._current.store, shard.source, solver.config
        damaged = (path for path in store.damaged if path.is_relative_to(shard.measurements))
        if request and any(path.name.startswith(request.key) for path in damaged):
            return shard.count, [Cause("a stored file is damaged")]
        nearest = []
        for problem in (source.problem, replace(source.problem, parameters={})):
            for record in store.where(problem=problem, problem_name=source.name, start=shard.start):
                if not record.is_by(config.method) or (request and record.copy != request.copy):
                    continue
                if problem is not source.problem and not source.name:
                    continue  # only a problem on disk may have been stored without its parameters
                # Until it is tuned again, a solver is taken to keep the values that it had.
                wanted = request or _at_stored_values(solver, cell, record)
                is_alike = record.has_options(config.method, wanted.options)
                if not (is_alike and record.protocol == wanted.protocol) and self._is_anothers(
                    record, cell, solver
                ):
                    continue
                causes = list(self._differences(record, wanted, shard))
                if causes or not request:
                    rank = is_alike, -len(causes), record.measured_at
                    nearest.append(
                        (rank, record, causes or [Cause(f"{config.label} is tuned anew")])
                    )
        if not nearest:
            return 0, []
        _, record, causes = max(nearest, key=lambda entry: entry[0])
        return min(record.count, shard.count), causes

    def _is_anothers(self, record: Record, cell: Cell, solver: Solver) -> bool:
        """Whether its options and protocol belong elsewhere, so that nothing has changed them."""
        return record.experiment not in ("", cell.experiment) or any(
            other.config.protocol == record.protocol
            and record.has_options(theirs.method, _at_stored_values(theirs, other, record).options)
            for other in self._cells[cell.first_shard.source.problem]
            for theirs in other.solvers
            if theirs is not solver or other is not cell
        )

    def _differences(self, old: Record, request: Request, shard: Shard) -> Iterator[Cause]:
        method, new = request.solver.method, request.record()
        name = method.title(new.label)
        if not old.has_options(method, new.options):
            yield Cause(f"{name} has new options")
            return
        before, now = old.machine, new.machine
        if self._current.cpu and before.cpu != now.cpu:
            yield Cause(f"another CPU, {before.cpu} → {now.cpu}", True)
        had, has = (
            dict(r.version.libraries) | {k: getattr(r.machine, k) for k in _NAMES}
            for r in (old, new)
        )
        upgraded = [key for key in has if had.get(key, has[key]) != has[key]]
        for key in upgraded:
            yield Cause(f"{_NAMES.get(key, key)} {had[key]} → {has[key]}", True)
        for key, value in asdict(new.protocol).items():
            if (then := getattr(old.protocol, key)) != value:
                yield Cause(f"protocol: {key} {value_text(then)} → {value_text(value)}")

        is_new_release, is_same_source = before.gave != now.gave, old.source == shard.source.key
        is_same_code = old.version.code == new.version.code
        if is_new_release and not (is_same_code and is_same_source):
            yield Cause(f"gave-core {before.gave} → {now.gave}", True)
        files = new.version.files or {}
        edited = [
            path for path, then in (old.version.files or {}).items() if files.get(path) != then
        ]
        if not is_same_code and (edited or not (is_new_release or "python" in upgraded)):
            functions = [f.located.reference for f in request.solver.computed.values()]
            functions += [new.protocol.x0] * names_function(new.protocol.x0)
            is_by_others = edited and not method.has_own_code
            yield Cause(f"{' or '.join(functions) if is_by_others else name} changed")
        elif old.location not in ("", new.location):
            yield Cause(f"{name} is another file now")
        listed = old.version.depends_on.items() ^ new.version.depends_on.items()
        changed = {path for path, _ in listed if old.reference}
        for path in sorted(changed.union(self._current.changed(old.version.opened))):
            yield Cause(f"{path} changed, which {name} {method.opens}")

        stored = self._current.instances(shard)
        if (
            not (is_same_source or upgraded or is_new_release)
            or self._current.changed(old.generator.opened)
            or (is_same_source and stored and not old.is_on(stored.checksums))
        ):
            yield Cause(f"the problem {shard.source.name or shard.source.problem.family} changed")


def _at_stored_values(solver: Solver, cell: Cell, record: Record) -> Request:
    config = solver.config
    values = {
        option: record.options[option] if record.options.get(option, ...) in grid else grid[0]
        for option, grid in config.grids.items()
    }
    return make_request(solver, config.options | values, cell.config.protocol)
