# config.yaml → generate → tune → measure → report → index
#
#   data/instances/      the random problems, in HDF5
#   data/tuning/         the searches for the solvers' options
#   data/measurements/   every solver's runs on every instance
#   figures/             runs.csv, the tables, the Dolan–Moré profiles and the page
#
# A job's output is an empty file that marks it as done. Snakemake deletes outputs before a job and
# after a failure, and that must never happen to hours of measurements.

import sys

from gave_core.pipeline.wiring import LISTED, Wiring, after, done, memory_mb, order_file, title

wiring = Wiring(workflow)

# Each rule runs the module of its name in gave_core/pipeline/jobs/, on the order that it is given.
JOB = "{params.python:q} -P -m gave_core.pipeline.jobs {output:q} {log:q} {threads}"


report: "workflow/report/workflow.rst"


# Jobs on this machine share its physical cores, whatever --cores says.
resource_scopes:
    usable_cpus="local",


wildcard_constraints:
    experiment=r"\w+",
    order="[0-9a-f]+",


onstart:
    wiring.start_jobs()


rule all:
    input:
        wiring.targets,


include: "workflow/rules/measurements.smk"
include: "workflow/rules/figures.smk"
