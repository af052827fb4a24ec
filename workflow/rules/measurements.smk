# `runtime` is in minutes, for clusters. A job that runs out of it resumes in its next attempt.


rule generate:
    input:
        ancient(director.no_input),
    output:
        instances="data/instances/{shard}.h5",
    resources:
        usable_cpus=1,
        mem_mb=director.memory_mb,
        runtime=lambda wildcards, attempt: 30 * attempt,
    shell:
        JOB + " generate {wildcards.shard}"


rule tune:
    input:
        ancient(director.no_input),
    output:
        trials="data/tuning/{tuning}.h5",
    resources:
        usable_cpus=1,
        mem_mb=director.memory_mb,
        runtime=lambda wildcards, attempt: 120 * attempt,
    shell:
        JOB + " tune {wildcards.tuning}"


rule measure:
    input:
        instances=ancient("data/instances/{shard}.h5"),
        tunings=ancient(director.tunings_for),
    output:
        receipt=touch("data/measurements/{shard}.done"),
    threads: director.threads
    resources:
        usable_cpus=director.cpus,
        mem_mb=director.memory_mb,
        runtime=lambda wildcards, attempt: 120 * attempt,
    shell:
        JOB + " measure {wildcards.shard} {resources.usable_cpus}"
