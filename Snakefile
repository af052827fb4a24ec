# config.yaml → generate → tune → measure → aggregate → report → index
#
# The name of a file of instances, of a tuning or of a round holds a digest of all that decides it.
# So after an edit, what is due is what is missing, and going back finds the earlier files again.
# The later outputs keep their names, and each has a small file in data/plans/ as an input, which
# changes with the config and the code.
#
# `update` keeps Snakemake from deleting an output before its job. On one machine, all jobs run in
# this process and share its warm workers, with at most one solve on each physical core. `mem_mb` and
# `runtime` are for a cluster, where a job that runs out of minutes resumes in its next attempt.

from gave_core.pipeline.workflow import TABLES, Workflow

gave = Workflow(workflow)


report: "workflow/report/workflow.rst"


wildcard_constraints:
    experiment="[^/]+",
    source="[^/]+",
    name=r"[\w-]+\.\d+-\w+-\w+",


onstart:
    gave.start()


rule all:
    input:
        gave.targets,


rule generate:
    """Make a batch of instances from the seed, and store it as HDF5."""
    output:
        update("data/instances/{source}/{name}.h5"),
    priority: 3
    resources:
        mem_mb=lambda wildcards, threads: gave.memory_mb("generate", wildcards, threads),
        runtime=lambda wildcards, attempt: 30 * attempt,
    run:
        with gave.job(threads) as stages:
            stages.generate(output[0])


rule tune:
    """Search for the options with which a solver takes the fewest iterations."""
    input:
        gave.inputs_of_tuning,
    output:
        update("data/tuning/{name}.h5"),
    priority: 2
    resources:
        mem_mb=lambda wildcards, threads: gave.memory_mb("tune", wildcards, threads),
        runtime=lambda wildcards, attempt: 120 * attempt,
    run:
        with gave.job(threads) as stages:
            stages.tune(output[0])


rule measure:
    """Time a round: all solvers of a cell together, on one batch, in parallel through joblib."""
    input:
        gave.inputs_of_round,
    output:
        update("data/rounds/{name}.h5"),
    priority: 1
    resources:
        mem_mb=lambda wildcards, threads: gave.memory_mb("measure", wildcards, threads),
        runtime=lambda wildcards, attempt: 120 * attempt,
    run:
        with gave.job(threads) as stages:
            stages.measure(output[0])


rule aggregate:
    """Join an experiment's rounds into one file, with every row that its report needs."""
    input:
        rounds=gave.rounds,
        plan=lambda wildcards: gave.saved_plan("aggregate", wildcards.experiment),
    output:
        update("data/results/{experiment}.h5"),
    localrule: True
    run:
        with gave.job() as stages:
            stages.aggregate(wildcards.experiment)


rule report:
    """Write the tables, and draw the Dolan–Moré profiles. These outputs are the main ones."""
    input:
        results="data/results/{experiment}.h5",
        plan=lambda wildcards: gave.saved_plan("report", wildcards.experiment),
    output:
        "figures/{experiment}/report.json",
        [update(f"figures/{{experiment}}/{table}") for table in TABLES],
        [
            report(
                update(f"figures/{{experiment}}/profiles.{kind}"),
                caption="workflow/report/profiles.rst",
                category=gave.section,
            )
            for kind in gave.profile_formats
        ],
    localrule: True
    run:
        with gave.job() as stages:
            stages.report(wildcards.experiment)


rule reproduce:
    """Solve a paper's table cells, and set them beside print."""
    input:
        plan=lambda wildcards: gave.saved_plan("reproduce", wildcards.study),
    output:
        "figures/reproduction/{study}.md",
    resources:
        mem_mb=2000,
        runtime=lambda wildcards, attempt: 30 * attempt,
    run:
        with gave.job() as stages:
            stages.reproduce(wildcards.study, output[0])


rule index:
    """Write the page that shows every experiment."""
    input:
        reports=gave.reports,
        plan=lambda wildcards: gave.saved_plan("index"),
    output:
        "figures/index.html",
    localrule: True
    run:
        gave.draw_index()


rule figure:
    """Any other table or figure, if it is named as a target. Its report draws it."""
    input:
        gave.drawn_with,
    output:
        update("figures/{file}"),
    localrule: True
    run:
        gave.require_drawn(output[0], input[0])


ruleorder: report > reproduce > index > figure
