"""The file that stands for each batch, tuning and round of a plan.

It is a stored one, or else a new name. Snakemake then makes the files that are missing.
"""

import functools
from collections import Counter, defaultdict
from collections.abc import Callable, Collection
from pathlib import Path

from gave_core.errors import InputError
from gave_core.paths import INSTANCES, ROUNDS, TUNINGS
from gave_core.pipeline.plan import Batch, Cell, Plan, Round, Tuning
from gave_core.provenance.checksums import changed_files, digest
from gave_core.store.files import DamagedFile, Name, list_folder, new_name, read_description
from gave_core.store.record import Record
from gave_core.store.runs import intact_records, read_records

CHANGED = "the config, the code or a file that they read has changed during the run: run again"


class Files:
    """A name's key covers all that is known beforehand, with the names of the file's inputs.

    The rest is known only afterwards, and is looked up in the file: which files the code opened,
    which CPU it ran on, and whether it has runs to try again.
    """

    def __init__(
        self, plan: Plan, cpu: str | None, forced: Collection[str] = (), *, retries: bool = True
    ) -> None:
        """`cpu` is None where a cluster decides. The files of the `forced` rules are made anew."""
        self._plan, self._cpu, self._forced, self._retries = plan, cpu, forced, retries
        self.damaged: list[Path] = []
        self._listing = functools.cache(list_folder)
        self._found: dict[tuple[Path, str, str], Path] = {}
        self._counts = Counter[str]()  # experiments share the file of a batch
        self._sources = {b.source.key: b.source for cell in plan.cells() for b in cell.batches}
        self._tunings = {t.key: t for cell in plan.cells() for t in cell.tunings.values()}
        self._rounds: dict[str, list[Round]] = defaultdict(list)
        for round in (round for cell in plan.cells() for round in cell.rounds):
            batch = round.batch
            self._counts[batch.name] = max(self._counts[batch.name], batch.count)
            self._rounds[batch.name].append(round)

    def instances(self, batch: Batch) -> Path:
        folder, subject = INSTANCES / batch.source.key, str(batch.start)
        count = self._counts[batch.name]

        def is_true(path: Path) -> bool:
            return not changed_files(read_description(path)["opened"])

        def choose(stored: list[Path]) -> Path | None:
            newest = self._first(is_true, stored)
            return newest if newest and int(Name.of(newest).key) >= count else None

        return self._file("generate", folder, subject, str(count), choose)

    def tuning(self, tuning: Tuning) -> Path:
        key = digest([path.name for path in self.inputs_of_tuning(tuning)])
        return self._runs("tune", TUNINGS, tuning.key, key, self._is_true)

    def round(self, round: Round) -> Path:
        def is_true(record: Record) -> bool:
            is_wanted = self._plan.is_draft or not record.is_draft
            return is_wanted and self._cpu in (None, record.machine.cpu) and self._is_true(record)

        return self._runs("measure", ROUNDS, round.batch.name, self._key(round), is_true)

    def all(self) -> list[Path]:
        """Each after its inputs."""
        cells = list(self._plan.cells())
        paths = [self.instances(batch) for cell in cells for batch in cell.batches]
        paths += [path for cell in cells for path in self.tunings(cell).values()]
        paths += [self.round(round) for cell in cells for round in cell.rounds]
        return list(dict.fromkeys(paths))

    def tunings(self, cell: Cell) -> dict[str, Path]:
        return {label: self.tuning(tuning) for label, tuning in cell.tunings.items()}

    def likely_choice(self, tuning: Tuning) -> Record | None:
        """That of its file. One that is made again for more instances only repeats the last."""
        if (path := self.tuning(tuning)).exists():
            return read_records(path)[0]
        if "tune" in self._forced or not all(map(self.likely_choice, tuning.same_as.values())):
            return None
        stored = [path for path in self._listing(TUNINGS)[tuning.key] if path.suffix == ".h5"]
        records = (record for path in stored for record in intact_records(path))
        return next(filter(self._is_true, records), None)

    def inputs_of_tuning(self, tuning: Tuning) -> list[Path]:
        return [*map(self.instances, tuning.batches), *map(self.tuning, tuning.same_as.values())]

    def inputs_of_round(self, round: Round) -> list[Path]:
        return [self.instances(round.batch), *sorted(set(self.tunings(round.cell).values()))]

    # From a file's name back to the plan. A cluster's node reads the config again for its job.

    def batch_of(self, path: Path) -> Batch:
        if path.parent.name not in self._sources:
            raise InputError(CHANGED)
        name = Name.of(path)
        return Batch(self._sources[path.parent.name], int(name.subject), int(name.key))

    def tuning_of(self, path: Path) -> Tuning:
        if Name.of(path).subject not in self._tunings:
            raise InputError(CHANGED)
        return self._tunings[Name.of(path).subject]

    def round_of(self, path: Path) -> Round:
        for round in self._rounds[Name.of(path).subject]:
            if self._key(round) == Name.of(path).key:
                return round
        raise InputError(CHANGED)

    def _key(self, round: Round) -> str:
        inputs = [path.name for path in self.inputs_of_round(round)]
        return digest([round.cell.key, round.batch.count, inputs])

    def _is_true(self, record: Record) -> bool:
        to_retry = record.machine_faults or (self._plan.retry and record.faults)
        return not (self._retries and to_retry) and not changed_files(record.version.opened)

    def _runs(
        self, rule: str, folder: Path, subject: str, key: str, is_true: Callable[[Record], bool]
    ) -> Path:
        def choose(stored: list[Path]) -> Path | None:
            own = [path for path in stored if Name.of(path).key == key]
            return self._first(lambda path: all(map(is_true, read_records(path))), own)

        return self._file(rule, folder, subject, key, choose)

    def _file(
        self,
        rule: str,
        folder: Path,
        subject: str,
        key: str,
        choose: Callable[[list[Path]], Path | None],
    ) -> Path:
        if (folder, subject, key) not in self._found:
            earlier, is_forced = self._listing(folder)[subject], rule in self._forced
            stored = None if is_forced else choose([p for p in earlier if p.suffix == ".h5"])
            new = folder / new_name(subject, key, earlier, is_forced=is_forced)
            self._found[folder, subject, key] = stored or new
        return self._found[folder, subject, key]

    def _first(self, is_true: Callable[[Path], bool], paths: list[Path]) -> Path | None:
        for path in paths:
            try:
                if is_true(path):
                    return path
            except DamagedFile:
                self.damaged.append(path)
        return None
