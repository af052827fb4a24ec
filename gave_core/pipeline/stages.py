"""The jobs of one run, which share its cores, its warm workers and its progress bar.

Snakemake calls them from several threads, and so does `benchmark`.
"""

import shutil
from collections.abc import Collection, Iterator
from functools import partial
from pathlib import Path

from gave_core.errors import InputError, listed
from gave_core.paths import INSTANCES, ROUNDS, TUNINGS
from gave_core.pipeline.aggregate import aggregate
from gave_core.pipeline.drawing import draw_report, draw_reproduction
from gave_core.pipeline.files import Files
from gave_core.pipeline.measure import expected_runs, measure
from gave_core.pipeline.parallel import Cores
from gave_core.pipeline.plan import Batch, Plan
from gave_core.pipeline.progress import CANDIDATES, RUNS, Progress, say
from gave_core.pipeline.requests import make_request
from gave_core.pipeline.sources import watched_problem
from gave_core.pipeline.tune import TuningInstances, tune
from gave_core.problem import Problem
from gave_core.provenance.checksums import changed_files
from gave_core.report.page import DATA_FILE
from gave_core.report.text.escaping import one_line
from gave_core.report.text.headings import counted
from gave_core.status import Status
from gave_core.store.instances import write_instances
from gave_core.store.runs import Row
from gave_core.system.pool import Processes
from gave_core.timing.interface import Checksums


def generate(path: Path, batch: Batch) -> None:
    source = batch.source

    def problems() -> Iterator[tuple[Problem, Checksums]]:
        yield from (watched_problem(source, index, "timing") for index in batch.indices)
        if changed_files(source.depends_on) or not source.code.is_current():
            raise InputError("a problem's file or its generator changed during the run: run again")

    write_instances(path, source.problem, source.name, batch.indices, problems())


_FAULTS = {Status.ERROR: "error", Status.CRASHED: "crash", Status.TIME_LIMIT: "time-out"}
_BYTES_FOR_A_PROCESS = 1e7  # fewer are generated before it has started


class Stages:
    """A stored file is never made again, whatever makes Snakemake run its job."""

    def __init__(self, plan: Plan, files: Files, cores: int, outputs: Collection[Path]) -> None:
        """`outputs` are those of the jobs that are to run."""
        self._plan, self._files = plan, files
        self._experiments = {own.config.folder.name: own for own in plan.experiments}
        missing = [path for path in outputs if not path.exists()]
        self._batches = [files.batch_of(path) for path in missing if INSTANCES in path.parents]
        self._tunings = [path for path in missing if path.parent == TUNINGS]
        self._tuning_instances = TuningInstances(map(files.tuning_of, self._tunings))
        self._rounds = [path for path in missing if path.parent == ROUNDS]
        self._cores, self.progress = Cores(cores, self._tell_first_fault), Progress()
        self.changes: list[str] = []  # how the solvers have changed, in lines for the terminal
        self._told: set[tuple[str, str]] = set()
        self._changed: dict[str, Collection[str]] = {}  # labels, by experiment

        worthwhile = int(sum(map(_stored_bytes, self._batches)) // _BYTES_FOR_A_PROCESS)
        generating = min(cores, len(self._batches), worthwhile)
        drawing = min(cores, sum(path.name == DATA_FILE for path in outputs))
        shared, here = Processes(max(generating, drawing)), Processes(1)
        self._generating = shared if generating > 1 else here
        self._drawing = shared if drawing > 1 else here
        self._cores_to_draw = cores // max(drawing, 1)

    def announce(self, cpu: str | None) -> Iterator[str]:
        """What lies ahead, in lines for the terminal."""
        files, solvers, changed = self._files, [], set[str]()
        searches = [p for p in self._tunings if not files.likely_choice(files.tuning_of(p))]
        for path in searches:
            solvers.append(solver := files.tuning_of(path).solver)
            self.progress.expect(path, CANDIDATES, len(solver.config.candidates))
        for path in self._rounds:
            runs, labels = expected_runs(path, self._plan, files, cpu)
            self.progress.expect(path, RUNS, runs)
            solvers += files.round_of(path).cell.solvers if runs else []
            changed |= labels
        for program in sorted({solver.method.runs_under() for solver in solvers} - {""}):
            yield f"Using {program}"
        if count := len(searches):
            yield f"To tune: {count} {'search' if count == 1 else 'searches'}"
        if runs := self.progress.totals[RUNS]:
            is_all = changed == {solver.config.label for solver in solvers}
            cause = (
                "" if is_all or not changed else f" (new or changed: {listed(sorted(changed), 4)})"
            )
            yield f"To time: {counted(runs, 'run')}{cause}"
        needed = sum(map(_stored_bytes, self._batches))
        disk = next(folder for folder in (INSTANCES, *INSTANCES.parents) if folder.is_dir())
        if needed > (free := shutil.disk_usage(disk).free):
            yield f"Warning: the instances need {needed / 1e9:.2g} GB; {free / 1e9:.2g} are free"

    def _tell_first_fault(self, label: str, run: Row) -> None:
        """At once, since the rest of the run may take long and be of no use."""
        if run["status"] in _FAULTS and (label, run["status"]) not in self._told:
            self._told.add((label, run["status"]))
            cause = f": {run['message']}" if run["message"] else ""
            say(one_line(f"{label} has its first {_FAULTS[run['status']]}{cause}"))

    def start_workers(self) -> None:
        """Those for the first solver that is to be timed. Python's methods share them."""
        if runs := self.progress.totals[RUNS]:
            cell = self._files.round_of(self._rounds[0]).cell
            solver = cell.solvers[0]
            request = make_request(solver, next(solver.config.variants()), cell.config.protocol)
            self._cores.start_workers(request, most=-(-runs // len(cell.solvers)))

    def generate(self, output: str | Path) -> None:
        if not (path := Path(output)).exists():
            batch = self._files.batch_of(path)
            with self._cores.one():
                if batch.source.family and batch.source.family.is_slow_to_start:
                    generate(path, batch)
                else:
                    self._generating.call(generate, path, batch)

    def tune(self, output: str | Path) -> None:
        if not (path := Path(output)).exists():
            count_step = partial(self.progress.count_step, path)
            tune(path, self._plan, self._files, self._cores, self._tuning_instances, count_step)

    def measure(self, output: str | Path) -> None:
        if not (path := Path(output)).exists():
            count_step = partial(self.progress.count_step, path)
            self._tuning_instances.at.cache_clear()  # tuning comes first
            measure(path, self._plan, self._files, self._cores, count_step)

    def aggregate(self, experiment: str) -> None:
        with self._cores.one():
            own, is_draft = self._experiments[experiment], self._plan.is_draft
            self._changed[experiment] = aggregate(own, self._files, is_draft=is_draft)

    def report(self, experiment: str) -> None:
        config, changed = self._experiments[experiment].config, self._changed.get(experiment, ())
        with self._cores.one(after_timing=True):
            draw = partial(draw_report, config, self._cores_to_draw, changed=changed)
            self.changes.extend(self._drawing.call(draw))

    def reproduce(self, study: str, output: str) -> None:
        with self._cores.one():
            draw_reproduction(study, partial(self.progress.count_step, Path(output)))

    def close(self) -> None:
        self.progress.stop()
        for part in (self._cores, self._generating, self._drawing):
            part.close()


def _stored_bytes(batch: Batch) -> float:
    return batch.count * batch.source.stored_bytes
