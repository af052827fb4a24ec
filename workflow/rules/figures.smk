rule report:
    input:
        director.stored_for,
    output:
        runs="figures/{experiment}/runs.csv",
        summary=multiext("figures/{experiment}/summary", ".csv", ".md", ".tex"),
    localrule: True
    resources:
        usable_cpus=1,
    params:
        position=director.position,
    message:
        "Write the tables and figures of {wildcards.experiment}"
    shell:
        JOB + " report {params.position}"


rule index:
    input:
        director.all_runs,
    output:
        page="figures/index.html",
    localrule: True
    resources:
        usable_cpus=1,
    shell:
        JOB + " index"


rule reproduce:
    input:
        director.no_input,
    output:
        table="figures/reproduction/{study}.csv",
    resources:
        usable_cpus=1,
        mem_mb=2000,
        runtime=30,
    shell:
        JOB + " reproduce {wildcards.study}"
