"""What the Snakefile asks of the package.

Dates, and Snakemake's own records, can mislead about what is out of date. So each job's output is
only a done marker beside its work order. Before the DAG is built, the markers are made for all work
whose results are stored, and Snakemake runs the jobs whose markers are missing.
"""

import atexit
import functools
import gc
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
from gave_core.pipeline import account
from gave_core.pipeline.backlog import RULES, Backlog, find_backlog
from gave_core.pipeline.drawing.outputs import (
    INDEX_OUTPUTS,
    Outputs,
    mark_out_of_date,
    reproduction_outputs,
)
from gave_core.pipeline.job_log import say
from gave_core.pipeline.jobs.sharing import longest_first, offer
from gave_core.pipeline.location import CONFIG_VARIABLE, ENCODING_VARIABLE
from gave_core.pipeline.lock import folder_lock
from gave_core.pipeline.progress_bar import ProgressBar
from gave_core.pipeline.scratch import clear_scratch, remove_earlier_logs
from gave_core.pipeline.snakemake_internals import Snakemake
from gave_core.plan.lookup import Lookup
from gave_core.plan.orders import ORDERS, GenerateOrder, Order, ReportOrder, load_order
from gave_core.provenance.machine import cpu_model, usable_cpus
from gave_core.provenance.sources import own_python_path
from gave_core.store.header import set_aside
from gave_core.store.index import Store
from gave_core.store.paths import DATA, LOGS, SCRATCH

Wildcards = Mapping[str, str]
LISTED = SCRATCH / "listed.done"
MAIN_FIGURES = (
    "profiles",
    "pooled",
    "winners",
    "histories",
)  # each has a caption in workflow/report/


class Job:
    """A rule's fields. They come from a job's own order, so they serve on a cluster's node too."""

    def __init__(self, wiring: "Wiring", rule: str) -> None:
        self._wiring = wiring
        self.marker = f"{ORDERS / rule}/{{order}}.done"
        self.log = f"{LOGS / rule}/{{order}}.log"

    def _marker(self, wildcards: Wildcards) -> Path:
        return Path(self.marker.format(order=wildcards["order"]))

    def _order(self, wildcards: Wildcards) -> Order:
        return _order_of(self._marker(wildcards))

    def order_file(self, wildcards: Wildcards) -> str:
        return _inputs([self._marker(wildcards)], ".order")[0]

    def after(self, wildcards: Wildcards) -> list[str]:
        return _inputs(self._order(wildcards).after)

    def title(self, wildcards: Wildcards) -> str:
        return self._order(wildcards).title

    def threads(self, wildcards: Wildcards) -> int:
        return min(self._wiring.threads, self._order(wildcards).most_threads())

    def cpus(self, _: Any, threads: int) -> int:
        """--set-threads cannot raise a job here above the machine's CPUs."""
        return min(threads, self._wiring.cpus or threads)

    def memory_mb(self, wildcards: Wildcards, threads: int) -> int:
        return threads * self._order(wildcards).memory_mb()


_order_of = functools.cache(load_order)


def _inputs(markers: Iterable[Path], suffix: str = ".done") -> list[str]:
    """What is not due is `ancient`, so that its date sets nothing off."""
    paths = ((str(marker.with_suffix(suffix)), _order_of(marker)) for marker in markers)
    return [path if order.issued else ancient(path) for path, order in paths]


class Wiring:
    def __init__(self, workflow: Any) -> None:
        self._snakemake = Snakemake(workflow)
        self._is_interrupted = False
        self._bar: ProgressBar | None = None
        self.threads, self.cpus = 1, 0
        self.groups: list[Outputs] = []
        os.environ.update(own_python_path())
        if not self._snakemake.is_cluster_job:
            self._snakemake.shorten_account(lambda: self._is_interrupted)
            with _plain_errors():
                self._read_config()

    def job(self, rule: str) -> Job:
        return Job(self, rule)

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
        return [str(LISTED)]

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
        return [mark(path) if _is_main(path) else str(path) for path in files]

    def section_of(self, path: Path) -> str:
        """Where Snakemake's report puts a figure."""
        is_stale = any(
            g.folder in path.parents for g in account.out_of_date(self._backlog).values()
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
            lookup = Lookup(store, None if snakemake.is_for_cluster else cpu_model())
            backlog = find_backlog(plan, lookup, list(filter(snakemake.is_forced, RULES)))
            for marker, order in backlog.orders.items():
                if not order.issued:
                    marker.touch()
            store.save_cache()
            verb = "is" if snakemake.runs_jobs else "would be"
            for path in store.damaged:
                say(f"{path} is damaged, and {verb} rebuilt if needed")
            if not (snakemake.only_inspects or snakemake.is_quiet_about("all")):
                for line in account.work_ahead(backlog):
                    say(line)
            if snakemake.runs_jobs:
                self._prepare(store, backlog)
        gc.freeze()  # the plan lasts as long as the run
        atexit.register(self._end, backlog)  # also when there is nothing to do, and no hook runs
        return backlog

    def _prepare(self, store: Store, backlog: Backlog) -> None:
        for path in store.damaged:
            set_aside(path)
        clear_scratch()
        remove_earlier_logs(backlog.due())
        due = backlog.due().values()
        if backlog.due("index"):
            mark_out_of_date(list(account.out_of_date(backlog)) or ["this page"])
        shards = [order.shard for order in due if isinstance(order, GenerateOrder)]
        needed = sum(shard.count * shard.source.stored_bytes for shard in shards)
        if needed > (free := shutil.disk_usage(DATA if DATA.is_dir() else ".").free):
            say(f"Warning: the instances need {needed / 1e9:.1f} GB, and {free / 1e9:.1f} are free")
        cpus = usable_cpus() if due else 1
        self._snakemake.limit_resource("usable_cpus", cpus)
        if not self._snakemake.is_for_cluster:
            jobs = max(len(backlog.due("measure")), len(backlog.due("tune")), 1)
            self.cpus, self.threads = cpus, max(1, min(cpus, self._snakemake.local_slots) // jobs)

    def start_jobs(self) -> None:
        snakemake = self._snakemake
        if snakemake.is_cluster_job or not snakemake.runs_jobs:
            return
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, self._interrupt)
        outputs = snakemake.scheduled_outputs()
        scheduled = {m: order for m, order in self._backlog.due().items() if m in outputs}
        with _plain_errors():
            offer([] if snakemake.is_for_cluster else longest_first(scheduled))
        if not snakemake.is_quiet_about("progress"):
            self._bar = ProgressBar(scheduled)

    def _interrupt(self, *_: Any) -> None:
        self._is_interrupted = True
        raise KeyboardInterrupt

    def _end(self, backlog: Backlog) -> None:
        if self._bar:
            self._bar.stop()
        has_run = self._snakemake.runs_jobs
        for line in account.ending(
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
