# Snakemake loads this by itself.
rerun-incomplete: true
keep-going: true
scheduler: greedy
# What is out of date is decided by content, in gave_core/pipeline/backlog.py.
rerun-triggers: mtime
