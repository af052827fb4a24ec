"""The job that runs a paper's table cells, and sets them beside print."""

from threadpoolctl import threadpool_limits

from gave_core.papers.published import published_cells
from gave_core.papers.reproducing import Reproduced, reproduce
from gave_core.papers.tables import tally, write_tables
from gave_core.pipeline.digests import reproduction_digest
from gave_core.pipeline.job_log import count_step
from gave_core.pipeline.orders import ReproduceOrder
from gave_core.pipeline.outputs import Manifest, reproduction_outputs


def run(order: ReproduceOrder, threads: int = 1) -> None:
    write_reproduction(order.study)


def write_reproduction(study: str) -> list[Reproduced]:
    made_from, outputs, runs = reproduction_digest(study), reproduction_outputs(study), []
    with threadpool_limits(1):
        for cell in published_cells(study):
            runs.append(reproduce(cell))
            count_step()
    table = outputs.folder / f"{study}.md"
    line = f"{study}: {len(runs)} published cells ({tally(runs)}); see {table}"
    with outputs.drafting() as drafts:
        files = write_tables(study, runs, drafts)
        outputs.publish(drafts, files, Manifest(made_from, overview=[line]))
    return runs
