"""What the Snakefile asks of the package.

Dates, and Snakemake's own records, can mislead about what is out of date. So each job's output is
only an empty file beside its work order. Before the DAG is built, these are made for all work whose
results are stored, and Snakemake runs the jobs whose outputs are missing.
"""

import atexit
import functools
import os
import shutil
import signal
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from snakemake.io import ancient

from gave_core.config.reading import read_config
from gave_core.config.values import INDEX, REPRODUCTION
from gave_core.errors import InputError
from gave_core.paths import DATA, SCRATCH
from gave_core.pipeline import messages
from gave_core.pipeline.backlog import RULES, Backlog, find_backlog
from gave_core.pipeline.job_log import say
from gave_core.pipeline.location import (
    BRIEF_VARIABLE,
    CONFIG_VARIABLE,
    ENCODING_VARIABLE,
    PARENT_VARIABLE,
)
from gave_core.pipeline.lock import folder_lock
from gave_core.pipeline.orders import ORDERS, GenerateOrder, ReportOrder, load_order
from gave_core.pipeline.outputs import (
    INDEX_OUTPUTS,
    Outputs,
    mark_out_of_date,
    reproduction_outputs,
)
from gave_core.pipeline.progress_bar import ProgressBar
from gave_core.pipeline.scratch import clear_scratch, remove_earlier_logs
from gave_core.pipeline.snakemake_internals import Snakemake
from gave_core.plan.current import Current
from gave_core.provenance.cores import usable_cpus
from gave_core.provenance.machine import cpu_model
from gave_core.provenance.sources import own_python_path
from gave_core.records.header import set_aside
from gave_core.records.store import Store

Wildcards = Mapping[str, str]
LISTED = SCRATCH / "listed.done"
# Each has a caption in workflow/report/.
MAIN_FIGURES = ("profiles", "pooled", "winners", "histories")

_order_of = functools.cache(load_order)


def done(rule: str) -> str:
    """A job's output."""
    return f"{ORDERS.as_posix()}/{{experiment}}/{{order}}.{rule}"


# These come from a job's own order, so they serve on a cluster's node too.


def order_file(wildcards: Wildcards) -> list[str]:
    return _inputs([_order_path(wildcards)])


def after(*rules: str) -> Callable[[Wildcards], list[str]]:
    """The outputs of the jobs of these rules that a job waits for."""
    return lambda wildcards: _inputs(
        marker for marker in _order_of(_order_path(wildcards)).after if marker.suffix[1:] in rules
    )


def title(wildcards: Wildcards) -> str:
    return _order_of(_order_path(wildcards)).title


def memory_mb(wildcards: Wildcards, threads: int) -> int:
    return threads * _order_of(_order_path(wildcards)).memory_mb()


def _order_path(wildcards: Wildcards) -> Path:
    return ORDERS / wildcards["experiment"] / f"{wildcards['order']}.order"


def _inputs(paths: Iterable[Path]) -> list[str]:
    """What is not due is `ancient`, so that its date sets nothing off."""
    return [p.as_posix() if _order_of(p).issued else ancient(p.as_posix()) for p in paths]


class Wiring:
    def __init__(self, workflow: Any) -> None:
        self._snakemake = Snakemake(workflow)
        self._is_interrupted = False
        self._bar: ProgressBar | None = None
        self._cpus = 0  # on a cluster, each job has its own
        self.groups: list[Outputs] = []
        os.environ.update(own_python_path() | {PARENT_VARIABLE: str(os.getpid())})
        if not self._snakemake.is_cluster_job:
            self._snakemake.shorten_account(lambda: self._is_interrupted)
            with _plain_errors():
                self._read_config()

    def threads(self, _: Any) -> int:
        return min(self._cpus, self._snakemake.local_slots) if self._cpus else 1

    def all_cpus(self, _: Any) -> int:
        """Nothing else runs beside a job that times."""
        return self._cpus or 1

    def cpus_to_generate(self, wildcards: Wildcards, threads: int) -> int:
        order = _order_of(_order_path(wildcards))
        assert isinstance(order, GenerateOrder)
        return max(1, min(threads, self._cpus, len(order.shards)))

    def _read_config(self) -> None:
        given = self._snakemake.config_files
        if len(given) > 1:
            raise InputError(
                "give one --configfile: it replaces config.yaml, and nothing is merged"
            )
        path = Path(given[0] if given else os.environ.get(CONFIG_VARIABLE, "config.yaml"))
        overrides = {"encoding": os.environ.get(ENCODING_VARIABLE)} | self._snakemake.overrides
        self._config = config = read_config(path.absolute(), overrides)
        self.groups = [Outputs(experiment.folder) for experiment in config.experiments]
        self.groups += [reproduction_outputs(config.reproduce)] if config.reproduce else []
        self.groups.append(INDEX_OUTPUTS)

    def targets(self, _: Any) -> list[str]:
        markers = self.last_marker(_)
        if not self._snakemake.only_inspects:
            return markers
        LISTED.touch()
        return [LISTED.as_posix()]

    def last_marker(self, _: Any) -> list[str]:
        orders = self._backlog.orders.items()
        return _inputs(marker for marker, order in orders if order.rule == "index")

    def drawn_by(self, wildcards: Wildcards) -> list[str]:
        """For a table or figure that is named as a target."""
        path = INDEX.parent / wildcards["figure"]
        marker = self._drawer_of(path)
        if self._snakemake.runs_jobs:
            self._snakemake.forget(path)
        if _order_of(marker).issued:
            # Snakemake leaves a target alone unless a file further up is newer. The order is.
            with suppress(FileNotFoundError):
                if path.stat().st_mtime >= (issued := marker.with_suffix(".order").stat().st_mtime):
                    os.utime(path, (issued - 2, issued - 2))
        return _inputs([marker])

    def _drawer_of(self, path: Path) -> Path:
        for marker, order in self._backlog.orders.items():
            if (
                (isinstance(order, ReportOrder) and order.experiment.config.folder in path.parents)
                or (order.rule == "reproduce" and path.parent == REPRODUCTION)
                or (order.rule == "index" and path == INDEX)
            ):
                return marker
        with _plain_errors():
            raise InputError(f"{path} is not in the folder of any of this config's experiments")

    def drawn_files(self, mark: Callable[[Path], str]) -> list[str]:
        """`mark` gives each of the main figures its place in Snakemake's report."""
        files = (p for group in self.groups for p in group.files() if "{" not in str(p))
        return [mark(path) if _is_main(path) else path.as_posix() for path in files]

    def section_of(self, path: Path) -> str:
        """Where Snakemake's report puts a figure."""
        is_stale = any(
            g.folder in path.parents for g in messages.out_of_date(self._backlog).values()
        )
        return ", ".join(path.parts[1:-1]) + " (out of date)" * is_stale

    @functools.cached_property
    def _backlog(self) -> Backlog:
        """Found on the first call of an input function, when Snakemake knows what it was asked."""
        from gave_core.plan.planning import make_plan

        snakemake, held = self._snakemake, ExitStack()
        with _plain_errors():
            plan = make_plan(self._config)
            if not (snakemake.only_inspects or snakemake.is_dry_run):
                held.enter_context(folder_lock())
                atexit.register(held.close)
            store = Store()
            current = Current(store, None if snakemake.is_for_cluster else cpu_model())
            backlog = find_backlog(plan, current, list(filter(snakemake.is_forced, RULES)))
            for marker, order in backlog.orders.items():
                if not order.issued:
                    marker.touch()
            store.save_cache()
            verb = "is" if snakemake.runs_jobs else "would be"
            for path in store.damaged:
                say(f"{path} is damaged, and {verb} rebuilt if needed")
            if not (snakemake.only_inspects or snakemake.is_quiet_about("all")):
                for line in messages.work_ahead(backlog):
                    say(line)
            if snakemake.runs_jobs:
                self._prepare(store, backlog)
        atexit.register(self._end, backlog)  # also when there is nothing to do, and no hook runs
        return backlog

    def _prepare(self, store: Store, backlog: Backlog) -> None:
        for path in store.damaged:
            set_aside(path)
        clear_scratch()
        remove_earlier_logs(backlog.due())
        due = backlog.due().values()
        if backlog.due("index"):
            mark_out_of_date(list(messages.out_of_date(backlog)) or ["this page"])
        shards = [s for order in due if isinstance(order, GenerateOrder) for s in order.shards]
        needed = sum(shard.count * shard.source.stored_bytes for shard in shards)
        if needed > (free := shutil.disk_usage(DATA if DATA.is_dir() else ".").free):
            say(f"Warning: the instances need {needed / 1e9:.1f} GB, and {free / 1e9:.1f} are free")
        cpus = usable_cpus() if due else 1
        self._snakemake.limit_resource("usable_cpus", cpus)
        if not self._snakemake.is_for_cluster:
            self._cpus = cpus

    def start_jobs(self) -> None:
        snakemake = self._snakemake
        if snakemake.is_cluster_job or not snakemake.runs_jobs:
            return
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, self._interrupt)
        outputs = snakemake.scheduled_outputs()
        scheduled = {m: order for m, order in self._backlog.due().items() if m in outputs}
        if not snakemake.is_quiet_about("progress"):
            self._bar = ProgressBar(scheduled)

    def _interrupt(self, *_: Any) -> None:
        self._is_interrupted = True
        raise KeyboardInterrupt

    def _end(self, backlog: Backlog) -> None:
        if self._bar:
            self._bar.stop()
        if BRIEF_VARIABLE in os.environ and not self._is_interrupted:
            return
        has_run = self._snakemake.runs_jobs
        for line in messages.ending(
            self._config, backlog, has_run=has_run, is_interrupted=self._is_interrupted
        ):
            say(line)


def _is_main(path: Path) -> bool:
    is_shown = path.suffix == ".png" or not path.with_suffix(".png").exists()
    return path.stem in MAIN_FIGURES and path.suffix in (".png", ".pdf") and is_shown


@contextmanager
def _plain_errors() -> Iterator[None]:
    """Snakemake would wrap any exception, even SystemExit, in a traceback."""
    try:
        yield
    except (InputError, OSError) as error:
        say(f"Error: {error}")
        os._exit(2)
