"""Jobs, run from their work orders alone."""

import pytest

from gave_core.pipeline.jobs import measure
from gave_core.pipeline.orders import load_order
from gave_core.store.runs import Journal
from tests.workspace import SMALL, retimed, stamps


@pytest.mark.slow
def test_a_forced_job_keeps_the_old_runs_until_it_has_all_new_ones(workspace, monkeypatch):
    workspace.configure(["gn"], instances=4)
    first = workspace.measure()
    (order,) = workspace.backlog(["measure"]).due("measure").values()
    append, kept = Journal.append, []

    def interrupt(journal, row):
        if len(kept) == 2:
            raise KeyboardInterrupt
        append(journal, row)
        kept.append(row["measured_at"])

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Journal, "append", interrupt)
        measure.run(order)
    assert workspace.measure() == first

    measure.run(order)  # as a cluster tries it again
    second = workspace.measure()
    assert retimed(first, second) == stamps(second).keys()
    assert [run.measured_at for run in second.runs[:2]] == kept
    measure.run(order)
    assert workspace.measure() == second


def test_a_queued_job_is_safe_from_a_run_with_another_config(workspace):
    workspace.configure(["gn"])
    workspace.run_jobs(["generate"])
    (queued,) = workspace.backlog().due("measure")
    workspace.configure(["picard"], problem=SMALL | {"n": 13})
    workspace.backlog()
    measure.run(load_order(queued))
    assert workspace.causes() == {"not timed before": 2}
    workspace.configure(["gn"])
    assert not workspace.causes()


def test_work_that_is_done_has_the_same_orders_in_every_run(workspace):
    workspace.configure(["gn"])
    workspace.run_jobs(["generate"])
    first, second = (workspace.backlog() for _ in range(2))
    assert [order.rule for marker, order in first.orders.items() if marker in second.orders] == [
        "generate"
    ]
