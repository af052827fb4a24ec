"""All that is taken from Snakemake beyond its manual: how it was started, and its terminal output.

None of it decides which jobs run.
"""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

from snakemake.common import NOTHING_TO_BE_DONE_MSG


class Snakemake:
    """Most of this is known only once Snakemake builds its DAG, as it calls input functions."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self.has_nothing_to_do = False

    @property
    def is_cluster_job(self) -> bool:
        """On a node, Snakemake reads the Snakefile again for the one job."""
        return not self._workflow.is_main_process

    @property
    def config_files(self) -> list[Path]:
        return list(self._workflow.overwrite_configfiles or [])

    @property
    def config_words(self) -> list[str]:
        """Those after --config, as they were typed."""
        return list(self._workflow.config_settings.config_args or [])

    @property
    def only_inspects(self) -> bool:
        """As for --summary, --dag and --report."""
        return self._workflow.executor_plugin is None

    @property
    def is_dry_run(self) -> bool:
        return bool(self._workflow.dryrun)

    @property
    def only_touches(self) -> bool:
        return not self.only_inspects and bool(self._workflow.touch)

    @property
    def runs_jobs(self) -> bool:
        return not (self.only_inspects or self.is_dry_run)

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
        workflow = self._workflow
        if not workflow.local_exec:
            return int(workflow.resource_settings.local_cores or 1)
        return int(min(workflow.cores, workflow.nodes or workflow.cores))

    def is_forced(self, rule: str) -> bool:
        settings = self._workflow.dag_settings
        return bool(settings.forceall or rule in settings.forcerun)

    def is_quiet_about(self, what: str) -> bool:
        return not {"all", what}.isdisjoint(map(str, self._workflow.output_settings.quiet or ()))

    def outputs(self) -> set[Path]:
        """Of all jobs that the targets rest on."""
        return {Path(str(file)) for job in self._workflow.dag.jobs for file in job.output}

    def unfinished_outputs(self) -> set[Path]:
        jobs = self._workflow.dag.needrun_jobs()
        return {Path(str(file)) for job in jobs for file in job.output}

    def run_jobs_in_this_process(self) -> None:
        """As --force-use-threads and --ignore-incomplete, whatever the profile says.

        Workers then stay warm from job to job. No output is ever incomplete.
        """
        self._workflow.dag.ignore_incomplete = True
        if self.runs_jobs:
            self._workflow.execution_settings.use_threads = True
            if self._workflow.local_exec:  # its limit, for clusters, delays every exit by a second
                self._workflow.scheduling_settings.max_jobs_per_timespan = None

    def pass_to_jobs(self, variable: str) -> None:
        self._workflow.register_envvars(variable)

    def instead_of_deleting_outputs(self, action: Callable[[], object]) -> None:
        self._workflow.delete_output = lambda only_temp, dryrun: only_temp or action()

    def shorten_log(self, is_error_told: Callable[[], bool]) -> None:
        """Without --verbose, the terminal gets only its warnings and errors. Its log has all.

        Its own `quiet` would either hide errors too, or still print lines for each job.
        """

        def is_shown(record: logging.LogRecord) -> bool:
            self.has_nothing_to_do |= record.msg == NOTHING_TO_BE_DONE_MSG
            if self._workflow.output_settings.verbose:
                return True
            if not self.runs_jobs:
                return str(getattr(record, "event", "")) != "workflow_started"
            is_problem = record.levelno >= logging.WARNING and not is_error_told()
            return is_problem or record.msg == NOTHING_TO_BE_DONE_MSG

        for handler in logging.getLogger("snakemake.logging").handlers:
            if not isinstance(handler, logging.FileHandler):
                handler.filters.insert(0, is_shown)
