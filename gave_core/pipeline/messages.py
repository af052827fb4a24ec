"""What a run says on the terminal: what it will time and why, and how it has ended."""

from collections.abc import Iterator

from gave_core.config.reading import Config
from gave_core.config.values import INDEX
from gave_core.pipeline.backlog import Backlog
from gave_core.pipeline.orders import Order, ReportOrder, ReproduceOrder, TimingOrder, TuneOrder
from gave_core.pipeline.outputs import Outputs, drawn_folders, reproduction_outputs
from gave_core.plan.causes import NEW

_MOST_CAUSES = 12
_RESUME = "Interrupted. Every finished run is kept: the same command goes on from here."


def work_ahead(backlog: Backlog) -> Iterator[str]:
    timing = (order for order in backlog.due().values() if isinstance(order, TimingOrder))
    programs = {method.runs_under() for order in timing for method in order.methods}
    yield from (f"Using {program}" for program in sorted(filter(None, programs)))
    if tunings := sum(o.searches for o in backlog.due().values() if isinstance(o, TuneOrder)):
        yield f"To tune: {tunings} {'search' if tunings == 1 else 'searches'}"
    if runs := sum(order.steps for order in backlog.due("measure").values()):
        yield f"To time: {_runs(runs)}"
        causes = sorted(backlog.causes.items(), key=lambda pair: (pair[0] == NEW, -pair[1]))
        yield from (f"  {cause.text}: {_runs(count)}" for cause, count in causes[:_MOST_CAUSES])
        if len(causes) > _MOST_CAUSES:
            yield f"  and {len(causes) - _MOST_CAUSES} more causes"
        if any(cause.is_the_machines for cause in backlog.causes):
            yield "The earlier runs are kept. `gave report` draws them, and times nothing."


def _runs(count: int) -> str:
    return f"{count} run{'s' * (count != 1)}"


def out_of_date(backlog: Backlog) -> dict[str, Outputs]:
    """By name, the groups of figures that are due, and whose job has not finished."""
    unfinished = (order for marker, order in backlog.due().items() if not marker.exists())
    return dict(filter(None, map(_outputs_of, unfinished)))


def _outputs_of(order: Order) -> tuple[str, Outputs] | None:
    if isinstance(order, ReportOrder):
        return order.experiment.config.name, Outputs(order.experiment.config.folder)
    if isinstance(order, ReproduceOrder):
        return f"the reproduction of {order.study}", reproduction_outputs(order.study)
    return None


def ending(
    config: Config, backlog: Backlog, *, has_run: bool, is_interrupted: bool
) -> Iterator[str]:
    stale = list(out_of_date(backlog).values())
    folders = [experiment.folder for experiment in config.experiments]
    if has_run and not is_interrupted:
        groups = [
            *map(Outputs, folders),
            *map(reproduction_outputs, filter(None, [config.reproduce])),
        ]
        for group in groups:
            yield from group.manifest().overview if group not in stale else ()
        for folder in drawn_folders():
            if folder not in folders:
                yield f"{folder} is not part of this run, and may be out of date"
    names = [str(group.folder) for group in stale if group.files()]
    is_page_stale = any(not marker.exists() for marker in backlog.due("index"))
    if names := names + [str(INDEX)] * (is_page_stale and INDEX.exists()):
        yield f"Out of date: {', '.join(names)}"
    if is_interrupted:
        yield _RESUME
    elif has_run and not is_page_stale:
        yield f"The page: {INDEX}"
