"""The job that writes figures/index.html, and the references of all experiments."""

from gave_core.config.values import INDEX, REPRODUCTION
from gave_core.pipeline.digests import index_digest
from gave_core.pipeline.orders import IndexOrder
from gave_core.pipeline.outputs import INDEX_OUTPUTS, Manifest
from gave_core.records.drafts import replacing
from gave_core.report.page import write_index
from gave_core.report.prose.bibliography import FILE, is_users_own, joint_bibliography
from gave_core.report.text.markup import write_text


def run(order: IndexOrder, threads: int = 1) -> None:
    study = order.study
    links = {"The paper's cells beside ours": f"{REPRODUCTION.name}/{study}.md"} if study else {}
    INDEX_OUTPUTS.record(Manifest("", {INDEX.name: 0}))  # in case of a kill from here on
    with replacing(INDEX) as draft:
        write_index(order.folders, draft, links)
    sizes = {INDEX.name: INDEX.stat().st_size}
    if not is_users_own(references := INDEX.with_name(FILE)):
        with replacing(references) as draft:
            write_text(draft, joint_bibliography(order.folders))
        sizes[FILE] = references.stat().st_size
    INDEX_OUTPUTS.record(Manifest(index_digest(order.folders, study), sizes))
