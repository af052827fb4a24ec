"""Between Snakemake and the package: what is out of date, and the jobs that renew it."""
