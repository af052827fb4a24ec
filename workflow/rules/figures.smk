rule report:
    input:
        ancient(director.stored_for),
    output:
        runs="figures/{experiment}/runs.csv",
        summary=multiext("figures/{experiment}/summary", ".csv", ".md", ".tex"),
    localrule: True
    resources:
        usable_cpus=1,
    params:
        position=director.position,
    shell:
        JOB + " report {params.position}"


rule index:
    input:
        ancient(director.all_runs),
    output:
        page="figures/index.html",
    localrule: True
    resources:
        usable_cpus=1,
    shell:
        JOB + " index"


rule reproduce:
    input:
        ancient(director.no_input),
    output:
        table="figures/reproduction/{study}.csv",
    resources:
        usable_cpus=1,
        mem_mb=2000,
        runtime=30,
    shell:
        JOB + " reproduce {wildcards.study}"
