"""`load_results`: an experiment as data/ holds it."""

import os
import tempfile
from functools import partial
from pathlib import Path

from gave_core.api.process import in_own_process
from gave_core.api.results import ExperimentResults
from gave_core.config.reading import read_config, selected
from gave_core.errors import InputError, unknown
from gave_core.pipeline.collecting import collect
from gave_core.records.complete import stored_selection
from gave_core.records.store import Store
from gave_core.report.gathering import viewed


def load_results(
    name: str, view: str | None = None, folder: str | os.PathLike[str] = "."
) -> ExperimentResults:
    """What `gave report` would draw of this experiment in `folder`, or of one of its views.

    It times nothing and writes nothing. What is out of date or left out comes as a warning.
    """
    if not (path := Path(folder).expanduser()).is_dir():
        raise InputError(f"there is no folder {folder}")
    with tempfile.TemporaryDirectory(prefix="gave-", ignore_cleanup_errors=True) as temporary:
        results = in_own_process(partial(_load, name, view), path, Path(temporary).resolve())
    results.warn()
    return results


def _load(name: str, view: str | None) -> ExperimentResults:
    config, store = read_config(Path("config.yaml").absolute()), Store()
    (experiment,) = selected(config.experiments, [name])
    if view is not None and view not in (names := [own.name for own in experiment.views]):
        raise InputError(unknown("view", view, names))
    if not (selection := stored_selection(store, config, experiment)).cells:
        cause = f"{store.damaged[0]} is damaged" if store.damaged else "`gave run` times it"
        raise InputError(f"data/ holds no measurement of {name}: {cause}")
    results, failures = collect(store, selection)
    if view is not None:
        if not (wanted := [own for own in results.views if own.name == view]):
            raise InputError(f"none of the solvers of the view {view} was measured")
        results = viewed(results, wanted[0])
    failures = [(run, details) for run, details in failures if run.solver in results.solvers]
    damaged = [f"{path} is damaged, and is left out." for path in store.damaged]
    return ExperimentResults(results, failures, damaged)
