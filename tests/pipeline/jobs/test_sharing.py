"""A job goes on to the shards of jobs that have not begun, and none is timed twice."""

import fcntl

import pytest

from gave_core.pipeline.jobs import measure
from gave_core.pipeline.jobs.sharing import carry_out, longest_first, offer
from gave_core.runner import supervisor
from tests.workspace import SMALL

THREE_CELLS = SMALL | {"cond_a": [2, 3, 4]}


class Jobs:
    def __init__(self, workspace, **changes):
        workspace.configure(["gn"], problem=THREE_CELLS, **changes)
        backlog = workspace.backlog()
        self.orders, self.timing = backlog.due(), list(backlog.due("measure"))
        self.done, self.faulty = [], None
        offer(self.orders)

    def work(self, marker, _):
        if marker == self.faulty:
            raise OSError("the disk is full")
        self.done.append(marker)

    def start(self, marker):
        """As Snakemake does, after the jobs that it needs."""
        for earlier in self.orders[marker].after:
            self.start(earlier)
        carry_out(marker, self.orders[marker], self.work, may_help=True)
        marker.touch()

    def timed(self):
        return [marker for marker in self.done if marker in self.timing]


def test_each_shard_is_generated_and_then_timed_once(workspace):
    jobs = Jobs(workspace)
    jobs.start(jobs.timing[0])
    assert jobs.timed() == jobs.timing and len(jobs.timing) == 3
    for marker in jobs.timing:
        jobs.start(marker)
        assert jobs.done.index(*jobs.orders[marker].after) < jobs.done.index(marker)
    assert len(set(jobs.done)) == len(jobs.done) == 6


def test_the_largest_shards_are_offered_first(workspace):
    workspace.configure(["gn"], problem=SMALL | {"n": [30, 90, 60], "cond_a": [2, 3]})
    orders = workspace.backlog().due("measure")
    markers = list(orders)
    assert longest_first(orders) == [markers[i] for i in (3, 2, 5, 4, 1, 0)]


def test_only_what_snakemake_has_scheduled_is_taken(workspace):
    jobs = Jobs(workspace)
    offer(marker for marker in jobs.orders if marker != jobs.timing[1])
    jobs.start(jobs.timing[0])
    assert jobs.timed() == jobs.timing[::2]


def test_a_shard_that_another_job_is_at_is_left_to_it(workspace):
    jobs = Jobs(workspace)
    with jobs.timing[1].with_suffix(".taken").open("ab") as note:
        fcntl.flock(note, fcntl.LOCK_EX)
        jobs.start(jobs.timing[0])
    assert jobs.timed() == jobs.timing[::2]
    jobs.start(jobs.timing[1])  # as if that job had been killed
    assert jobs.timed()[-1] == jobs.timing[1]


def test_a_fault_is_reported_by_the_job_of_its_shard(workspace):
    jobs = Jobs(workspace)
    jobs.faulty = jobs.timing[1]
    jobs.start(jobs.timing[0])
    assert jobs.timed() == jobs.timing[::2]
    with pytest.raises(OSError, match="the disk is full"):
        jobs.start(jobs.faulty)


def test_a_users_start_vector_keeps_the_shards_apart(workspace):
    workspace.write("mine.py", "def start(n): return [1.0] * n")
    jobs = Jobs(workspace, protocol={"x0": "mine.py:start"})
    jobs.start(jobs.timing[0])
    assert jobs.timed() == jobs.timing[:1]


def test_only_the_worker_of_built_in_methods_serves_several_shards(workspace, monkeypatch):
    started, start = [], supervisor.WorkerProcess

    def counted(log, *, is_users):
        started.append(is_users)
        return start(log, is_users=is_users)

    monkeypatch.setattr(supervisor, "WorkerProcess", counted)
    workspace.write("mine.py", "def plain(problem): return lambda x, F, k: x - F")
    workspace.configure(["gn", "mine.py:plain"], problem=THREE_CELLS)
    workspace.run_jobs(["generate"])
    spare = []
    for order in workspace.backlog().due("measure").values():
        measure.run(order, spare=spare)
    spare.pop().process.close()
    assert sorted(started) == [False, True, True, True] and not workspace.causes()
    assert {run.status for run in workspace.measure().runs if run.solver == "gn"} == {"converged"}
