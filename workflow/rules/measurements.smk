# `runtime` is in minutes, for clusters. A job that runs out of it resumes in its next attempt.


rule generate:
    input:
        director.no_input,
    output:
        instances="data/instances/{shard}.h5",
    resources:
        usable_cpus=1,
        mem_mb=director.memory_mb,
        runtime=lambda wildcards, attempt: 30 * attempt,
    params:
        title=director.title,
    message:
        "Generate {params.title}"
    shell:
        JOB + " generate {wildcards.shard}"


rule tune:
    input:
        director.no_input,
    output:
        trials="data/tuning/{tuning}.h5",
    resources:
        usable_cpus=1,
        mem_mb=director.memory_mb,
        runtime=lambda wildcards, attempt: 120 * attempt,
    params:
        title=director.title,
    message:
        "Tune {params.title}"
    shell:
        JOB + " tune {wildcards.tuning}"


rule measure:
    input:
        director.instances_and_tunings,
    output:
        receipt=touch("data/measurements/{shard}.done"),
    threads: director.threads
    resources:
        usable_cpus=director.cpus,
        mem_mb=director.memory_mb,
        runtime=lambda wildcards, attempt: 120 * attempt,
    params:
        title=director.title,
        due=director.due,
    message:
        "Time {params.due} on {params.title}"
    shell:
        JOB + " measure {wildcards.shard} {resources.usable_cpus}"
