#!/usr/bin/env bash
# Runs a small experiment through a real one-node Slurm, and compares it with a local run.
#
# It needs root, Debian's slurmctld, slurmd, slurm-client, munge and iproute2, and
# `pip install -e '.[slurm]'`. The daemons would listen on every address, so they get network, mount
# and process namespaces of their own, and end with this script.
set -euo pipefail

if [ "${1:-}" != --inside ]; then
    exec unshare --net --mount --uts --pid --fork --mount-proc --kill-child bash "$0" --inside
fi

python=${PYTHON:-$(cd "$(dirname "$0")/.." && pwd)/.venv/bin/python}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo # name look-ups want a second address
# Jobs read Slurm's default config file, whatever SLURM_CONF says.
for folder in /etc/slurm /run; do mount -t tmpfs -o mode=755 tmpfs "$folder"; done
mkdir -p /run/munge state spool
mungekey --create --keyfile "$work/munge.key"
munged --force --key-file "$work/munge.key" --log-file "$work/munge.log" --seed-file "$work/seed"

echo CgroupPlugin=cgroup/v1 >/etc/slurm/cgroup.conf
cat >/etc/slurm/slurm.conf <<CONF
ClusterName=check
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldLogFile=$work/slurmctld.log
SlurmdLogFile=$work/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=8000 State=UNKNOWN
PartitionName=main Nodes=ALL Default=YES State=UP
CONF
slurmctld
slurmd
timeout 60 bash -c 'until sinfo --noheader | grep -q idle; do sleep 1; done'

mkdir local cluster
cat <<'YAML' | tee local/config.yaml >cluster/config.yaml
protocol: {repeats: 2, x0: random}
experiments:
  "it's small":
    problem: {family: random_gave, n: 50, density: 0.1, contraction: [0.3, 3]}
    instances: 4
    solvers: [gn, picard, {method: irgn, omega: {tune: [0.05, 0.5]}}]
YAML
# Without accounting, only squeue knows when a job has ended.
on_slurm=(--profile slurm --slurm-status-command squeue --slurm-init-seconds-before-status-checks 2)
(cd local && "$python" -m gave_core run --quiet)
(cd cluster && timeout 900 "$python" -m gave_core run "${on_slurm[@]}")
(cd cluster && "$python" -m gave_core run "${on_slurm[@]}" 2>&1) | grep "Nothing to be done"

completed=$(squeue --noheader --states=completed | wc -l)
"$python" - "$completed" <<'PYTHON'
import csv
import sys


def outcomes(folder):
    with open(f"{folder}/figures/it's small/runs.csv") as file:
        columns = ("cell", "instance", "solver", "options", "status", "iterations")
        return [[row[column] for column in columns] for row in csv.DictReader(file)]


assert int(sys.argv[1]) >= 6, "the jobs did not go through Slurm"
assert len(outcomes("local")) == 24 and outcomes("cluster") == outcomes("local")
print(f"{sys.argv[1]} Slurm jobs; all 24 statuses and iteration counts equal the local run's")
PYTHON
