"""What the Snakefile asks of the package: each job's inputs, and the stages that run it."""

import atexit
import functools
import os
import threading
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NoReturn

from snakemake.io import ancient

from gave_core.config.reading import overrides_of, read_config
from gave_core.config.values import FIGURES, INDEX, REPRODUCTION, ExperimentConfig
from gave_core.errors import InputError, listed
from gave_core.papers.published import published_cells
from gave_core.paths import INSTANCES, LOGS, ROUNDS, SCRATCH, TUNINGS
from gave_core.pipeline import aggregate, drawing, resources
from gave_core.pipeline.files import Files
from gave_core.pipeline.location import BRIEF_VARIABLE, CONFIG_VARIABLE
from gave_core.pipeline.lock import folder_lock
from gave_core.pipeline.outputs import (
    INDEX_PLAN,
    Outputs,
    drawn_folders,
    has_changed,
    mark_out_of_date,
    plan_path,
    reproduction_outputs,
    save_plan,
)
from gave_core.pipeline.parallel import METHODS_LOGS
from gave_core.pipeline.plan import Plan
from gave_core.pipeline.planning import make_plan
from gave_core.pipeline.progress import PUBLISHED_CELLS, say
from gave_core.pipeline.snakemake_internals import Snakemake
from gave_core.pipeline.stages import Stages
from gave_core.pipeline.trust import mark_as_trusted
from gave_core.provenance.cores import usable_cpus
from gave_core.provenance.machine import cpu_model
from gave_core.provenance.sources import own_python_path
from gave_core.report.page import DATA_FILE
from gave_core.store.aggregates import aggregate_path
from gave_core.system.lifetime import end_on_signals
from gave_core.system.processes import ONE_THREAD, collect_garbage_rarely

Wildcards = Mapping[str, str]

TABLES = ("README.md", "runs.csv", "summary.csv", "summary.tex", "efficiency.tex", "setup.tex")
_LONG_AGO = 1e9  # the year 2001, which a zip archive can hold
_RESUME = "Interrupted. Every finished run is kept, and `gave run` goes on from here."
_NO_DELETING = (
    "--delete-all-output would delete your measurements. Delete figures/ yourself, or use "
    "`gave prune` for the stored files that are no longer used"
)
_NO_TOUCHING = "--touch would make old tables and figures pass for new ones. Run without it"


class Workflow:
    def __init__(self, workflow: Any) -> None:
        os.environ.update(own_python_path() | ONE_THREAD)
        collect_garbage_rarely()
        self._snakemake = snakemake = Snakemake(workflow)
        self._held, self._lock = ExitStack(), threading.RLock()
        self._errors: set[str] = set()
        self._stale: set[Path] = set()  # the folders under figures/ whose plans have changed
        self._plans: dict[Path, Path] = {}
        self._stages: Stages | None = None
        snakemake.instead_of_deleting_outputs(lambda: _refuse(_NO_DELETING))
        if not snakemake.is_cluster_job:
            snakemake.shorten_log(lambda: bool(self._errors))
        with _plain_errors():
            given = snakemake.config_files
            if len(given) > 1:
                _refuse("give one --configfile: it replaces config.yaml, and nothing is merged")
            if CONFIG_VARIABLE in os.environ:
                snakemake.pass_to_jobs(CONFIG_VARIABLE)
            path = Path(given[0] if given else os.environ.get(CONFIG_VARIABLE, "config.yaml"))
            self._config = read_config(path.absolute(), overrides_of(snakemake.config_words))
        self._experiments = {own.folder.name: own for own in self._config.experiments}

    @property
    def profile_formats(self) -> list[str]:
        """Those in which every experiment draws its profiles."""
        looks = [experiment.settings.look for experiment in self._config.experiments]
        return [
            kind
            for kind in ("pdf", "png")
            if all(look.wants("profiles") and kind in look.formats for look in looks)
        ]

    # Input functions

    def targets(self, wildcards: Wildcards) -> list[str]:
        """A deleted file is made again only if it is among these."""
        experiments, _ = self._config.experiments, self._files
        drawn = (path for experiment in experiments for path in self._declared_files(experiment))
        return _names([INDEX, *self._reports(), *drawn, *map(aggregate_path, experiments)])

    def inputs_of_tuning(self, wildcards: Wildcards) -> list[str]:
        with _plain_errors():
            tuning = self._files.tuning_of(TUNINGS / f"{wildcards['name']}.h5")
            return ancient(_names(self._files.inputs_of_tuning(tuning)))

    def inputs_of_round(self, wildcards: Wildcards) -> list[str]:
        with _plain_errors():
            round = self._files.round_of(ROUNDS / f"{wildcards['name']}.h5")
            return ancient(_names(self._files.inputs_of_round(round)))

    def rounds(self, wildcards: Wildcards) -> list[str]:
        config, files = self._experiment(wildcards["experiment"]), self._files
        experiment = next(own for own in self._plan.experiments if own.config is config)
        return ancient(_names(aggregate.inputs_of(experiment, files)))

    def reports(self, _: Wildcards) -> list[str]:
        return _names(self._reports())

    def saved_plan(self, rule: str, name: str = "") -> str:
        if rule in ("aggregate", "report"):
            self._experiment(name)
        path = plan_path(rule, name) if name else INDEX_PLAN
        _ = self._files
        return self._plans.get(path, path).as_posix()

    def drawn_with(self, wildcards: Wildcards) -> str:
        """For any other table or figure that is named as a target."""
        path, _ = FIGURES / wildcards["file"], self._files
        outputs = (own for own in self._reports() if own.parent in path.parents)
        output = INDEX if path.parent == FIGURES else next(outputs, None)
        if not output:
            _refuse(f"{path} is not in the folder of any of this config's experiments")
        return output.as_posix()

    def memory_mb(self, rule: str, wildcards: Wildcards, threads: int) -> int:
        """For a cluster's scheduler."""
        name = f"{wildcards['name']}.h5"
        with _plain_errors():
            if rule == "generate":
                return resources.to_generate(
                    self._files.batch_of(INSTANCES / wildcards["source"] / name)
                )
            if rule == "tune":
                return threads * resources.to_tune(self._files.tuning_of(TUNINGS / name))
            return threads * resources.to_measure(self._files.round_of(ROUNDS / name))

    def section(self, wildcards: Wildcards) -> str:
        """Where Snakemake's own report puts a figure."""
        experiment = self._experiment(wildcards["experiment"])
        is_stale = experiment.folder in self._stale
        return f"{experiment.name} (out of date)" if is_stale else experiment.name

    # Jobs

    def start(self) -> None:
        snakemake = self._snakemake
        if not snakemake.is_for_cluster:  # there, Snakemake must first cancel the jobs
            end_on_signals(lambda: self._end(is_interrupted=True))
        stages = self._stages_for(1)
        self._announce(stages)
        for table in snakemake.unfinished_outputs():
            if table.parent == REPRODUCTION and table.suffix == ".md":
                stages.progress.expect(table, PUBLISHED_CELLS, len(published_cells(table.stem)))
        if stages.progress.totals.total():
            for log in LOGS.glob(METHODS_LOGS):
                with suppress(OSError):
                    log.unlink()
        if not snakemake.is_for_cluster:
            with suppress(OSError):  # the first job meets it again, and says so
                stages.start_workers()
        if not snakemake.is_quiet_about("progress"):
            stages.progress.start()

    @contextmanager
    def job(self, threads: int = 1) -> Iterator[Stages]:
        """Bad input and a full disk get one line, however many jobs meet them."""
        try:
            yield self._stages_for(threads)
        except (InputError, OSError) as error:
            cause = getattr(error, "strerror", None) or str(error)
            with self._lock:
                if cause not in self._errors:
                    self._errors.add(cause)
                    say(f"Error: {error}")
            raise

    def draw_index(self) -> None:
        with self.job():
            folders = [experiment.folder for experiment in self._config.experiments]
            drawing.draw_index(folders, self._config.reproduce)

    def require_drawn(self, output: str, drawn_with: str) -> None:
        with self.job() as stages, self._lock:
            if not Path(output).exists() and Path(drawn_with).name == DATA_FILE:
                stages.report(Path(drawn_with).parent.name)
            if not Path(output).exists():
                raise InputError(f"{output} is not among the files that are drawn")

    def _stages_for(self, threads: int) -> Stages:
        snakemake = self._snakemake
        with self._lock:
            if not self._stages:
                slots = threads if snakemake.is_cluster_job else snakemake.local_slots
                cores, outputs = min(slots, usable_cpus()), snakemake.unfinished_outputs()
                self._stages = Stages(self._plan, self._files, cores, outputs)
                atexit.register(self._stages.close)
            return self._stages

    def _announce(self, stages: Stages) -> None:
        lines = list(stages.announce(self._cpu))
        for line in lines if not self._snakemake.is_quiet_about("all") else ():
            say(line)

    # Before and after the jobs

    @property
    def _cpu(self) -> str | None:
        snakemake = self._snakemake
        return None if snakemake.is_cluster_job or snakemake.is_for_cluster else cpu_model()

    @functools.cached_property
    def _plan(self) -> Plan:
        return make_plan(self._config)

    @functools.cached_property
    def _files(self) -> Files:
        """Found on the first call of an input function, when Snakemake knows what it was asked."""
        snakemake = self._snakemake
        if snakemake.only_touches:
            _refuse(_NO_TOUCHING)
        snakemake.run_jobs_in_this_process()
        with _plain_errors():
            if snakemake.is_cluster_job:
                return Files(self._plan, self._cpu, retries=False)
            plan = self._plan
            if snakemake.runs_jobs:
                self._held.enter_context(folder_lock())
                mark_as_trusted()
            forced = list(filter(snakemake.is_forced, ("generate", "tune", "measure")))
            files = Files(plan, self._cpu, forced)
            stored = files.all()
            for path in files.damaged:
                say(f"{path} is damaged, and is made again if it is needed")
            self._save_plans(files, stored)
            if snakemake.runs_jobs:
                for path in set(files.damaged):
                    os.replace(path, path.with_suffix(".damaged"))
                atexit.register(self._end)  # also when there is nothing to do, and no hook runs
            elif snakemake.is_dry_run:
                self._announce(Stages(plan, files, 1, stored))
        return files

    def _save_plans(self, files: Files, stored: list[Path]) -> None:
        config, outputs = self._config, [*stored, INDEX, *self._reports()]
        folders = [experiment.folder for experiment in config.experiments]
        for experiment in self._plan.experiments:
            own, name = experiment.config, experiment.config.folder.name
            wanted = aggregate.plan_digest(experiment, files, is_draft=config.is_draft)
            is_due = not aggregate.is_aggregated(own, wanted)
            self._save(plan_path("aggregate", name), wanted, is_due=is_due)
            if is_due:
                self._stale.add(own.folder)
            if self._save(plan_path("report", name), drawing.report_digest(own, wanted)):
                self._stale.add(own.folder)
            outputs += [aggregate_path(own), *self._declared_files(own)]
        study = config.reproduce
        if study and self._save(plan_path("reproduce", study), drawing.reproduction_digest(study)):
            self._stale.add(REPRODUCTION)
        if self._snakemake.runs_jobs:
            if self._stale:
                mark_out_of_date(sorted(folder.name for folder in self._stale))
            # As after unpacking in another time zone. Snakemake would stop, or miss a change.
            for path in filter(_is_dated_ahead, outputs):
                os.utime(path, (_LONG_AGO, _LONG_AGO))
        self._save(INDEX_PLAN, drawing.index_digest(folders, study))

    def _save(self, path: Path, wanted: str, *, is_due: bool = False) -> bool:
        """Whether it has changed. A run that only looks leaves data/ as it is."""
        is_changed = is_due or has_changed(path, wanted)
        if is_changed or _is_dated_ahead(path):
            self._plans[path] = path if self._snakemake.runs_jobs else SCRATCH / path
            save_plan(self._plans[path], wanted)
        return is_changed

    def _end(self, *, is_interrupted: bool = False) -> None:
        if self._stages:
            self._stages.progress.stop()
        if is_interrupted or BRIEF_VARIABLE not in os.environ:
            for line in self._outcome(is_interrupted):
                say(line)
        self._held.close()

    def _outcome(self, is_interrupted: bool) -> Iterator[str]:
        snakemake, config = self._snakemake, self._config
        unfinished = snakemake.unfinished_outputs()
        has_run = self._stages or snakemake.has_nothing_to_do
        current = snakemake.outputs() - unfinished if has_run else set()
        groups = [Outputs(experiment.folder) for experiment in config.experiments]
        groups += [reproduction_outputs(config.reproduce)] if config.reproduce else []
        stale = []
        for group, output in zip(groups, self._reports(), strict=True):
            if output in current:
                yield from () if is_interrupted else group.overview()
            elif group.files() and (group.folder in self._stale or output in unfinished):
                stale.append(group.folder)
        if self._stages:
            yield from self._stages.changes
            if logs := [log for log in sorted(LOGS.glob(METHODS_LOGS)) if log.stat().st_size]:
                yield f"What the methods have printed is in {listed(_names(logs), 2)}"
        for folder in drawn_folders():
            if folder.name not in self._experiments:
                yield f"{folder} is not part of this run, and may be out of date"
        if INDEX not in current and INDEX.exists() and (self._stale or INDEX in unfinished):
            stale.append(INDEX)
        if stale:
            yield f"Out of date: {', '.join(map(str, stale))}"
        if is_interrupted:
            yield _RESUME
        elif INDEX in current:
            yield f"The page: {INDEX}"

    def _experiment(self, folder: str) -> ExperimentConfig:
        if folder not in self._experiments:
            _refuse(f"this config has no experiment {folder}")
        return self._experiments[folder]

    def _declared_files(self, experiment: ExperimentConfig) -> list[Path]:
        profiles = (f"profiles.{kind}" for kind in self.profile_formats)
        return [experiment.folder / name for name in (*TABLES, *profiles)]

    def _reports(self) -> list[Path]:
        """The file that each of their jobs writes last."""
        study = self._config.reproduce
        reports = [experiment.folder / DATA_FILE for experiment in self._config.experiments]
        return [*reports, REPRODUCTION / f"{study}.md"] if study else reports


def _names(paths: Iterable[Path]) -> list[str]:
    return [path.as_posix() for path in paths]


def _is_dated_ahead(path: Path) -> bool:
    return path.exists() and path.stat().st_mtime > time.time() + 1


def _refuse(cause: object) -> NoReturn:
    """Snakemake would wrap any exception, even SystemExit, in a traceback."""
    say(f"Error: {cause}")
    os._exit(2)


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except (InputError, OSError) as error:
        _refuse(error)
