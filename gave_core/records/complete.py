"""A report's files for a config, from whatever data/ holds, and what must be left out."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from gave_core.config.reading import Config
from gave_core.config.values import CellConfig, ExperimentConfig, SolverConfig
from gave_core.errors import listed
from gave_core.provenance.fingerprint import CodeReader
from gave_core.records.evaluations import stored_evaluations
from gave_core.records.figures import Figures
from gave_core.records.newest import CellSearch, Found, Instance
from gave_core.records.record import Record, Version
from gave_core.records.selection import CellRecords, Selection, ShardRecords
from gave_core.records.store import Store


def stored_selection(
    store: Store, config: Config, experiment: ExperimentConfig, *, keeps_figures: bool = False
) -> Selection:
    """A run that was never made must not pass for a failure, so whole solvers, cells or instances
    are left out until every solver has run on every instance. Without any, `cells` is empty."""
    figures = Figures(experiment.folder)
    searches = {
        cell.name: CellSearch(store, config, experiment, cell, figures, keeps_figures=keeps_figures)
        for cell in experiment.cells
    }
    found = {name: search.newest() for name, search in searches.items()}
    labels = [solver.label for solver in experiment.solvers]
    measured = {name: _largest_block(of_cell, labels) for name, of_cell in found.items()}
    names, kept = _without_gaps(measured, labels)
    notes = list(_left_out(measured, names, labels, kept))
    cells, short = [], defaultdict(list)
    for cell in experiment.cells:
        if cell.name in names and (of_cell := found[cell.name]):
            instances = set.intersection(*map(of_cell.instances, kept))
            problems = searches[cell.name].problems
            shards = _shards(cell, of_cell, kept, instances, problems)
            unsure = _unsure_tunings(config, experiment, of_cell.tunings)
            cells.append(CellRecords(cell, shards, of_cell.tunings, unsure))
            wanted = cell.instances * len(problems)
            if len(instances) < wanted:
                short[len(instances), wanted].append(cell.name)
    for (count, wanted), where in short.items():
        notes.append(f"Only {count} of the {wanted} instances were measured in {_some(where)}.")
    solvers = [solver for solver in experiment.solvers if solver.label in kept]
    edited, reader = [], CodeReader()
    for label in kept:
        records = [shard.runs[label] for cell in cells for shard in cell.shards]
        if _has_several_versions(records):
            notes.append(f"The cells show different versions of {label}: a run was cut short.")
        if own := _edited_since([v for r in records for v in (r.version, r.generator)], reader):
            notes.append(f"{label} is out of date: {listed(own, 3)} changed after it was measured.")
            edited += own
    evaluations = stored_evaluations(Selection(experiment, solvers, cells))
    if own := _edited_since([evaluation.version for _, evaluation in evaluations], reader):
        notes.append(f"A quantity or a guarantee is out of date: {listed(own, 3)} has changed.")
    return Selection(experiment, solvers, cells, notes, edited + own)


def _largest_block(found: Found | None, labels: Sequence[str]) -> set[str]:
    """The solvers that, on the instances that all of them have, give the most runs."""
    covered = {label: found.instances(label) if found else set() for label in labels}
    blocks = [
        (len(own), {label for label in labels if own <= covered[label]})
        for own in covered.values()
        if own
    ]
    return max(blocks, key=lambda b: (b[0] * len(b[1]), len(b[1])), default=(0, set[str]()))[1]


def _without_gaps(
    measured: Mapping[str, set[str]], labels: Sequence[str]
) -> tuple[list[str], list[str]]:
    """The cells and the solvers that remain when the emptiest go first."""
    names, kept = list(measured), list(labels)
    while gaps := [(name, s) for name in names for s in kept if s not in measured[name]]:
        name, in_cell = Counter(name for name, _ in gaps).most_common(1)[0]
        label, of_solver = Counter(label for _, label in gaps).most_common(1)[0]
        if in_cell / len(kept) >= of_solver / len(names):
            names.remove(name)
        else:
            kept.remove(label)
    return names if kept else [], kept


def _left_out(
    measured: Mapping[str, set[str]], names: list[str], labels: list[str], kept: list[str]
) -> Iterator[str]:
    if not names:
        yield "Nothing of it was ever measured."
        return
    for label in labels:
        if label not in kept:
            lacking = [name for name in measured if label not in measured[name]]
            where = f" in {_some(lacking)}" if len(lacking) < len(measured) else ""
            yield f"{label} is left out: it was never measured, or not in full{where}."
    if empty := [name for name in measured if not measured[name]]:
        yield f"Left out, as it was never measured: {_some(empty)}."
    for name in measured:
        if name not in names and measured[name]:
            lacking = [label for label in kept if label not in measured[name]]
            yield f"{name} is left out: {listed(lacking, 4)} was never measured in full there."


def _some(cells: Sequence[str]) -> str:
    more = f" and {len(cells) - 3} more" if len(cells) > 3 else ""
    return ("the cells " if len(cells) > 1 else "the cell ") + "; ".join(cells[:3]) + more


def _shards(
    cell: CellConfig,
    found: Found,
    labels: Sequence[str],
    instances: set[Instance],
    problems: Sequence[str],
) -> list[ShardRecords]:
    by_shard: dict[tuple[str, int], dict[str, Record]] = defaultdict(dict)
    for label in labels:
        for record in found.runs[label]:
            by_shard[record.problem_name, record.start][label] = record
    measured = {record.problem_name for record in found.records()}
    numbers = {name: k for k, name in enumerate(name for name in problems if name in measured)}
    shards = []
    for name, start in sorted(by_shard.keys() & instances, key=lambda s: (numbers[s[0]], s[1])):
        runs = by_shard[name, start]
        end = min(cell.instances, *(start + record.count for record in runs.values()))
        shards.append(ShardRecords(range(start, end), numbers[name] * cell.instances, runs))
    return shards


def _unsure_tunings(
    config: Config, experiment: ExperimentConfig, tunings: Mapping[str, Record]
) -> frozenset[str]:
    """A tuning whose fixed options are not known may be that of a solver with others."""

    def has_double(solver: SolverConfig) -> bool:
        return any(
            (other.method, other.grids, other.tunes) == (solver.method, solver.grids, True)
            and other.options != solver.options
            for experiment in config.experiments
            for other in experiment.solvers
        )

    unknown = {label for label, own in tunings.items() if own.search and own.search.fixed is None}
    return frozenset(s.label for s in experiment.solvers if s.label in unknown and has_double(s))


def _has_several_versions(records: Sequence[Record]) -> bool:
    codes = defaultdict(set)
    for record in records:
        setting = record.options, record.protocol.x0, record.machine.software
        codes[str(setting)].add(record.version.code)
    return any(len(found) > 1 for found in codes.values())


def _edited_since(versions: Sequence[Version], reader: CodeReader) -> list[str]:
    """Those of the user's files that are at hand, and would no longer give these measurements."""
    edited = (name for version in versions for name in version.edited_files(reader))
    return [name for name in dict.fromkeys(edited) if Path(name).exists()]
