#!/bin/bash
# A campaign on a Slurm allocation. See docs/clusters.md.
# With cutbench's environment active: sbatch deploy/slurm.sh CAMPAIGN --out DIR
# When the allocation ends first, submit the same line again.
#SBATCH --job-name=cutbench
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time=7-00:00:00
#SBATCH --signal=B:TERM@120
set -euo pipefail

export RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=
export RAY_worker_niceness=0
RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN

# This script runs on the first node, which is the head. The nodes are taken to be alike.
cores=$(lscpu --parse=socket,core | grep -v '^#' | sort -u | wc -l)
port=$((20000 + SLURM_JOB_ID % 10000))
address="$(hostname):$port"
node=(ray start --block --num-cpus="$cores" --object-store-memory=2000000000)

"${node[@]}" --head --port="$port" --include-dashboard=false &
for _ in $(seq 60); do
    sleep 2
    ray health-check --address="$address" 2>/dev/null && break
done

if ((SLURM_JOB_NUM_NODES > 1)); then
    others=$((SLURM_JOB_NUM_NODES - 1))
    srun --nodes="$others" --ntasks="$others" --exclude="$SLURMD_NODENAME" --cpu-bind=none \
        --cpus-per-task="$SLURM_CPUS_ON_NODE" "${node[@]}" --address="$address" &
fi

# The driver takes this shell's place, so that it gets the warning signal. Slurm ends Ray after it.
exec cutbench run "$@" --address "$address"
