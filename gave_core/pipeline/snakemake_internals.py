"""All that is taken from Snakemake beyond its manual: how it was started, and its terminal output.

None of it decides which jobs run.
"""

import logging
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

_LOCKS = Path(".snakemake/locks")
# Snakemake has no record of the markers and figures that it did not see being made.
_NOT_NEWS = (
    "missing provenance",
    "Missing metadata",
    "were not present when",
    "Workflow has started",
)


def lock_files() -> list[Path]:
    """`snakemake --unlock` removes all files in this folder."""
    return sorted(_LOCKS.glob("*"))


def replace_lock_files(name: str) -> Path:
    shutil.rmtree(_LOCKS, ignore_errors=True)
    _LOCKS.mkdir(parents=True, exist_ok=True)
    (path := _LOCKS / name).touch()
    return path


class Snakemake:
    """Most of this is known only once Snakemake builds its DAG, as it calls input functions."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow

    @property
    def is_cluster_job(self) -> bool:
        """On a node, Snakemake reads the Snakefile again for the one job."""
        return not self._workflow.is_main_process

    @property
    def config_files(self) -> list[Path]:
        return list(self._workflow.overwrite_configfiles or [])

    @property
    def overrides(self) -> dict[str, Any]:
        """Those of --config alone."""
        return dict(self._workflow.config_settings.config or {})

    @property
    def only_inspects(self) -> bool:
        """As for --summary, --dag, --report and --delete-all-output."""
        return self._workflow.executor_plugin is None

    @property
    def is_dry_run(self) -> bool:
        return bool(self._workflow.dryrun)

    @property
    def runs_jobs(self) -> bool:
        return not (self.only_inspects or self.is_dry_run or self._workflow.touch)

    @property
    def is_for_cluster(self) -> bool:
        workflow, resources = self._workflow, self._workflow.resource_settings
        if self.runs_jobs:
            return not workflow.local_exec
        # Other modes hide the executor, but only a cluster's gets default resources such as memory.
        defaults = str(getattr(resources.default_resources, "args", resources.default_resources))
        return bool(resources.nodes and "mem_mb" in defaults)

    @property
    def local_slots(self) -> int:
        return int(min(self._workflow.cores, self._workflow.nodes or self._workflow.cores))

    def is_forced(self, rule: str) -> bool:
        settings = self._workflow.dag_settings
        return bool(settings.forceall or rule in settings.forcerun)

    def is_quiet_about(self, what: str) -> bool:
        return not {"all", what}.isdisjoint(map(str, self._workflow.output_settings.quiet or ()))

    def scheduled_outputs(self) -> set[Path]:
        return {Path(str(f)) for job in self._workflow.dag.needrun_jobs() for f in job.output}

    def limit_resource(self, name: str, amount: int) -> None:
        self._workflow.register_resource(name, amount)

    def forget(self, output: Path) -> None:
        """As --cleanup-metadata. Snakemake stops at an output that a killed job left incomplete."""
        self._workflow.persistence.cleanup_metadata(self._io_file(output))

    def _io_file(self, path: Path) -> Any:
        from snakemake.io import IOFile

        return IOFile(path.as_posix(), rule=next(iter(self._workflow.rules)))

    def shorten_account(self, is_interrupted: Callable[[], bool]) -> None:
        """Without --verbose, the terminal gets only its warnings and errors. Its log has all."""

        def is_shown(record: logging.LogRecord) -> bool:
            text = str(record.msg)
            if any(phrase in text for phrase in _NOT_NEWS):
                return False
            if not self.runs_jobs or str(getattr(record, "event", "")) == "shellcmd":
                return True
            is_news = record.levelno >= logging.WARNING or text.startswith("Nothing to be done")
            return is_news and not is_interrupted()

        if not self._workflow.output_settings.verbose:
            for handler in logging.getLogger("snakemake.logging").handlers:
                if not isinstance(handler, logging.FileHandler):
                    handler.addFilter(is_shown)
