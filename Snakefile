# config.yaml → instances → measurements → runs.csv, tables and figures

import sys

from gave_core.pipeline.director import Director

director = Director(workflow)

# A job is a child of Snakemake itself, and ends when Snakemake does.
JOB = "exec {sys.executable:q} -P -m gave_core.pipeline.jobs $PPID"


# Every job on this machine takes its share of the CPUs, whatever --cores says.
resource_scopes:
    usable_cpus="local",


wildcard_constraints:
    shard=r"[a-z_]+-[0-9a-f]+/\d+",
    tuning="[0-9a-f]+",
    experiment="[^/]+",
    study="[a-z_]+",


rule all:
    input:
        director.targets,


include: "workflow/rules/measurements.smk"
include: "workflow/rules/figures.smk"
