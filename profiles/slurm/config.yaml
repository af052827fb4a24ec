# gave run --profile slurm, or in a clone: snakemake --profile profiles/slurm
executor: slurm
jobs: 100
latency-wait: 60
# A job that meets its time limit goes on from its journal in the next attempt.
retries: 2
# Add your site's account and partition in a copy of this folder:
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
