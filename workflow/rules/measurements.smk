# On one machine each rule has a job for each experiment, which works on all cores through joblib.
# On a cluster it has one for each shard of up to 100 instances. `runtime` is in minutes, and a job
# that runs out of it resumes in its next attempt.


rule generate:
    """Make the instances from the seed, and store them as HDF5 in data/instances/."""
    input:
        order=order_file,
    output:
        done("generate"),
    log:
        "data/logs/generate/{experiment}-{order}.log",
    priority: 3
    threads: wiring.threads
    resources:
        usable_cpus=wiring.cpus_to_generate,
        mem_mb=memory_mb,
        runtime=lambda wildcards, attempt: 30 * attempt,
    params:
        python=sys.executable,
        title=title,
    message:
        "{params.title}"
    shell:
        JOB


rule tune:
    """Search for the options with the fewest iterations, and store them in data/tuning/."""
    input:
        order=order_file,
        instances=after("generate"),
    output:
        done("tune"),
    log:
        "data/logs/tune/{experiment}-{order}.log",
    priority: 2
    threads: wiring.threads
    resources:
        usable_cpus=wiring.all_cpus,
        mem_mb=memory_mb,
        runtime=lambda wildcards, attempt: 120 * attempt,
    params:
        python=sys.executable,
        title=title,
    message:
        "{params.title}"
    shell:
        JOB


rule measure:
    """Time every solver on every instance, and store the runs in data/measurements/."""
    input:
        order=order_file,
        instances=after("generate"),
        tunings=after("tune"),
    output:
        done("measure"),
    log:
        "data/logs/measure/{experiment}-{order}.log",
    priority: 1
    threads: wiring.threads
    resources:
        usable_cpus=wiring.all_cpus,
        mem_mb=memory_mb,
        runtime=lambda wildcards, attempt: 120 * attempt,
    params:
        python=sys.executable,
        title=title,
    message:
        "{params.title}"
    shell:
        JOB
