"""`load_results`: an experiment as data/ holds it."""

import os
import tempfile
from functools import partial
from pathlib import Path

from gave_core.api.process import in_own_process
from gave_core.api.results import ExperimentResults
from gave_core.config.reading import read_config, selected
from gave_core.errors import InputError, unknown
from gave_core.pipeline.results import last_aggregate, notes_on, results_of
from gave_core.pipeline.trust import require_trust
from gave_core.report.comparison import viewed


def load_results(
    name: str, view: str | None = None, folder: str | os.PathLike[str] = ".", *, trust: bool = False
) -> ExperimentResults:
    """What `gave report` would draw of this experiment in `folder`, or of one of its views.

    It times nothing and writes nothing. What is out of date comes as a warning.
    Where you have not used `gave run`, a config with `edit` needs `trust=True`.
    """
    if not (path := Path(folder).expanduser()).is_dir():
        raise InputError(f"there is no folder {folder}")
    with tempfile.TemporaryDirectory(prefix="gave-", ignore_cleanup_errors=True) as temporary:
        work, place = partial(_load, name, view, trust), Path(temporary).resolve()
        results = in_own_process(work, path, place, may_import_folder=False)
    results.warn()
    return results


def _load(name: str, view: str | None, trust: bool) -> ExperimentResults:
    config = read_config(Path("config.yaml").absolute())
    (experiment,) = selected(config.experiments, [name])
    if not trust:
        require_trust([experiment], "trust=True")
    if view is not None and view not in (names := [own.name for own in experiment.views]):
        raise InputError(unknown("view", view, names))
    if not (aggregate := last_aggregate(config, experiment)):
        raise InputError(f"data/ holds no results of {name}: `gave run` times it")
    results = results_of(aggregate, experiment, notes=notes_on(aggregate, experiment))
    if view is not None:
        if not (wanted := [own for own in results.views if own.name == view]):
            raise InputError(f"none of the solvers of the view {view} was measured")
        results = viewed(results, wanted[0])
    return ExperimentResults(results)
