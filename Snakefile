# config.yaml → instances → measurements → runs.csv, tables and figures

import gc
import sys

# Collections would otherwise go through all of Snakemake's objects, again and again.
gc.freeze()

from gave_core.pipeline.wiring import LISTED, Wiring

wiring = Wiring(workflow)

# A job is a child of Snakemake itself, and ends when Snakemake does.
JOB = "exec {params.python:q} -P -m gave_core.pipeline.jobs $PPID {output.done:q} {log:q} {resources.usable_cpus}"


report: "workflow/report/workflow.rst"


# Every job on this machine takes its share of the CPUs, whatever --cores says.
resource_scopes:
    usable_cpus="local",


wildcard_constraints:
    order="[0-9a-f]+",


onstart:
    wiring.start_jobs()


rule all:
    input:
        wiring.targets,


include: "workflow/rules/measurements.smk"
include: "workflow/rules/figures.smk"
