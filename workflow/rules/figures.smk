rule report:
    """Aggregate the runs into tables, and draw the profiles, in figures/<experiment>/."""
    input:
        order=order_file,
        measurements=after("measure"),
    output:
        done("report"),
    log:
        "data/logs/report/{experiment}-{order}.log",
    localrule: True
    resources:
        usable_cpus=1,
    params:
        python=sys.executable,
        title=title,
    message:
        "{params.title}"
    shell:
        JOB


rule reproduce:
    """Solve a paper's table cells, and set them beside print in figures/reproduction/."""
    input:
        order=order_file,
    output:
        done("reproduce"),
    log:
        "data/logs/reproduce/{experiment}-{order}.log",
    resources:
        usable_cpus=1,
        mem_mb=memory_mb,
        runtime=lambda wildcards, attempt: 30 * attempt,
    params:
        python=sys.executable,
        title=title,
    message:
        "{params.title}"
    shell:
        JOB


rule index:
    """Write figures/index.html, the page that shows every experiment."""
    input:
        order=order_file,
        reports=after("report", "reproduce"),
    output:
        done("index"),
    log:
        "data/logs/index/{experiment}-{order}.log",
    localrule: True
    resources:
        usable_cpus=1,
    params:
        python=sys.executable,
        title=title,
    message:
        "{params.title}"
    shell:
        JOB


# Any table or figure as a target. Its experiment's job has drawn it by now, and `update` keeps
# Snakemake from deleting it.
rule figure:
    input:
        wiring.drawn_by,
    output:
        file=update("figures/{figure}"),
    log:
        "data/logs/figure/{figure}.log",
    localrule: True
    params:
        python=sys.executable,
    shell:
        "{params.python:q} -P -m gave_core.pipeline.jobs.figure {output.file:q} {log:q}"


# It never runs. It shows the drawn files to --summary, --report and --delete-all-output.
rule drawn:
    input:
        wiring.last_marker,
    output:
        LISTED.as_posix(),
        wiring.drawn_files(
            lambda path: report(
                path.as_posix(),
                caption=f"../report/{path.stem}.rst",
                category=lambda wildcards: wiring.section_of(path),
                labels={"figure": path.stem},
            )
        ),


ruleorder: figure > drawn
