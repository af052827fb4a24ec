"""A work order for each job of a plan. Which are due is judged by content alone.

On one machine, each rule has a job for each experiment. On a cluster, `generate` and `measure` have
one for each shard, and `tune` one for each problem.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path

from gave_core.errors import listed
from gave_core.papers.published import published_cells
from gave_core.pipeline.digests import index_digest, report_digest, reproduction_digest
from gave_core.pipeline.evaluating import due_evaluations
from gave_core.pipeline.orders import (
    GenerateOrder,
    IndexOrder,
    MeasureOrder,
    Order,
    ReportOrder,
    ReproduceOrder,
    TuneOrder,
    save_order,
)
from gave_core.pipeline.outputs import INDEX_OUTPUTS, Outputs, reproduction_outputs
from gave_core.plan.causes import Cause, Causes
from gave_core.plan.current import Current
from gave_core.plan.plan import Cell, Experiment, Plan, Shard, Tuning

RULES = ("generate", "tune", "measure", "report", "reproduce", "index")

Use = tuple[Cell, Shard]


@dataclass
class Backlog:
    """Orders are known by their jobs' outputs, and each comes after those that it waits for."""

    orders: dict[Path, Order] = field(default_factory=dict)
    causes: Counter[Cause] = field(default_factory=Counter)  # how many runs each makes due

    def due(self, rule: str | None = None) -> dict[Path, Order]:
        pairs = self.orders.items()
        return {marker: o for marker, o in pairs if o.issued and rule in (None, o.rule)}


def find_backlog(plan: Plan, current: Current, forced: Collection[str] = ()) -> Backlog:
    """The orders are saved on the way. All jobs of the `forced` rules are due."""
    return _Finder(plan, current, forced).find()


class _Finder:
    def __init__(self, plan: Plan, current: Current, forced: Collection[str]) -> None:
        self.plan, self.current, self.forced = plan, current, forced
        self.now = datetime.now(UTC).isoformat(timespec="microseconds")
        self.causes = Causes(plan, current, afresh="measure" in forced)
        self.backlog = Backlog(causes=self.causes.counts)
        self.generators: dict[Path, Path] = {}  # by a file of instances, the job that makes it
        self.to_generate: set[Path] = set()
        self.tuners: dict[str, Path] = {}  # by a tuning's key
        self.to_tune: set[str] = set()
        self.timers: dict[str, list[Path]] = defaultdict(list)  # by an experiment's name

    def find(self) -> Backlog:
        plan = self.plan
        uses = [(cell, shard) for cell in plan.cells() for shard in cell.shards]
        self.generate(uses)
        for group in self.jobs((cell, cell.first_shard) for cell in plan.cells() if cell.tunings):
            self.tune([cell for cell, _ in group])
        for group in self.jobs(uses):
            self.measure(group)
        reports = list(map(self.report, plan.experiments))
        if study := plan.reproduce:
            is_current = reproduction_outputs(study).are_current(reproduction_digest(study))
            steps = len(published_cells(study))
            order = ReproduceOrder(name=study, title=f"Reproduce {study}", study=study, steps=steps)
            reports.append(self.add(order, [], is_due=not is_current))
        folders = [experiment.config.folder for experiment in plan.experiments]
        is_current = INDEX_OUTPUTS.are_current(index_digest(folders, study))
        index = IndexOrder(name="all", title="Write the page", folders=folders, study=study)
        self.add(index, reports, is_due=not is_current)
        return self.backlog

    def jobs(self, uses: Iterable[Use]) -> list[list[Use]]:
        groups: dict[Hashable, list[Use]] = defaultdict(list)
        for cell, shard in uses:
            groups[cell.experiment if self.current.cpu else shard.instances].append((cell, shard))
        return list(groups.values())

    def add(self, order: Order, after: Iterable[Path], *, is_due: bool) -> Path:
        """A due order bears the time of this run, so its job's output cannot exist yet."""
        after = list(dict.fromkeys(after))
        is_due = is_due or order.rule in self.forced or self.any_due(after)
        order = replace(order, issued=self.now if is_due else None, after=after)
        self.backlog.orders[marker := save_order(order)] = order
        return marker

    def any_due(self, markers: Iterable[Path]) -> bool:
        return any(self.backlog.orders[marker].issued for marker in markers)

    def generate(self, uses: Sequence[Use]) -> None:
        """A shard that experiments share is made by the first one's job."""
        first: dict[Path, Use] = {}
        counts = Counter[Path]()
        for cell, shard in uses:
            first.setdefault(shard.instances, (cell, shard))
            stored = self.current.instances(shard)
            count = len(stored.checksums) if stored else 0  # a forced job must lose none
            counts[shard.instances] = max(counts[shard.instances], count, shard.count)
            if count < shard.count or "generate" in self.forced or self.is_in_doubt(cell, shard):
                self.to_generate.add(shard.instances)
        for group in self.jobs(first.values()):
            due = [shard for _, shard in group if shard.instances in self.to_generate]
            order = GenerateOrder(
                name=group[0][0].experiment,
                title=f"Generate the instances of {self.place(group)}",
                shards=[replace(shard, count=counts[shard.instances]) for shard in due],
            )
            marker = self.add(order, [], is_due=bool(due))
            self.generators |= {shard.instances: marker for _, shard in group}

    def is_in_doubt(self, cell: Cell, shard: Shard) -> bool:
        """Instances that don't fit the runs may be another machine's, and are made again."""
        return any(
            self.current.on_any_instances(request, shard)
            and not self.current.of_request(request, shard)
            for request in self.current.requests(cell).values()
        )

    def tune(self, cells: Sequence[Cell]) -> None:
        """The job itself finds whether new instances call for a new tuning."""
        parts, searches, keys = [], list[Tuning](), set[str]()
        for cell in cells:
            own = {s: t for s, t in cell.tunings.items() if t.key not in self.tuners}
            own = {label: tuning for label, tuning in own.items() if tuning.key not in keys}
            keys.update(tuning.key for tuning in own.values())
            due = {label: tuning for label, tuning in own.items() if self.is_untuned(tuning)}
            searches += due.values()
            if any(shard.instances in self.to_generate for shard in cell.shards):
                due = own
            parts += [replace(cell, tunings=due)] if due else []
        if keys:
            labels = dict.fromkeys(label for cell in parts for label in cell.tunings)
            order = TuneOrder(
                name=cells[0].experiment,
                title=f"Tune {listed(list(labels)) or 'what is missing'} on {cells[0].experiment}",
                steps=sum(len(tuning.solver.config.candidates) for tuning in searches),
                searches=len(searches),
                cells=parts,
                afresh="tune" in self.forced,
                retry=self.plan.retry,
            )
            shards = (shard for cell in cells for shard in cell.shards if shard.start == 0)
            after = [self.generators[shard.instances] for shard in shards]
            lenders = (
                l for cell in cells for t in cell.tunings.values() for l in t.lenders.values()
            )
            after += [self.tuners[lender.key] for lender in lenders if lender.key in self.tuners]
            self.tuners |= dict.fromkeys(keys, self.add(order, after, is_due=bool(parts)))
            self.to_tune.update(tuning.key for cell in parts for tuning in cell.tunings.values())

    def is_untuned(self, tuning: Tuning) -> bool:
        record = self.current.tuning(tuning)
        if "tune" in self.forced or not record or (self.plan.retry and record.faults):
            return True
        return any(map(self.is_untuned, tuning.lenders.values()))

    def measure(self, uses: Sequence[Use]) -> None:
        """The job itself finds whether new instances or tunings call for more runs."""
        parts, runs, after = [], Counter[str](), []
        for cell, shard in uses:
            runs.update(due := self.causes.due(cell, shard))
            keys = [tuning.key for tuning in cell.tunings.values()]
            after += [self.generators[shard.instances], *(self.tuners[key] for key in keys)]
            if due or shard.instances in self.to_generate or self.to_tune.intersection(keys):
                parts.append(replace(cell, shards=[shard]))
        order = MeasureOrder(
            name=uses[0][0].experiment,
            title=f"Time {listed(list(runs)) or 'what is missing'} on {self.place(uses)}",
            steps=runs.total(),
            cells=parts,
            afresh="measure" in self.forced,
            retry=self.plan.retry,
        )
        marker = self.add(order, after, is_due=bool(parts))
        for cell, _ in uses:
            self.timers[cell.experiment].append(marker)

    def place(self, uses: Sequence[Use]) -> str:
        cell, shard = uses[0]
        if self.current.cpu:
            return cell.experiment
        instances = f"instances {shard.start} to {shard.indices[-1]}"
        return f"{cell.experiment}, {shard.source.name or cell.config.name} ({instances})"

    def report(self, experiment: Experiment) -> Path:
        name, after = experiment.config.name, self.timers[experiment.config.name]
        selection = None if self.any_due(after) else self.current.selection(experiment)
        is_current = (
            selection
            and not due_evaluations(experiment, selection)
            and Outputs(experiment.config.folder).are_current(
                report_digest(self.current.store, selection)
            )
        )
        title = f"Write the tables and figures of {name}"
        order = ReportOrder(name=name, title=title, experiment=experiment, cpu=self.current.cpu)
        return self.add(order, after, is_due=not is_current)
