#!/bin/bash
# A campaign, or one solve, on a Slurm allocation. See docs/clusters.md.
# With cutbench's environment active: sbatch deploy/slurm.sh CAMPAIGN --out DIR
# The job requeues itself until the campaign is done.
# Or: sbatch deploy/slurm.sh solve FILE --checkpoint DIR
#SBATCH --job-name=cutbench
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time=7-00:00:00
#SBATCH --no-kill
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --propagate=NONE
set -euo pipefail

readonly RUNS_LEFT=75 # the exit code of `cutbench run --walltime`
readonly MARGIN_S=30  # to store the last rows and requeue

export RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=
export RAY_worker_niceness=0 RAY_GRACEFUL_SHUTDOWN_DRAIN_TIMEOUT_S=0
RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
# Ray's sockets need a short path. The runs keep the site's TMPDIR.
RAY_TMPDIR=$(mktemp -d /tmp/cutbench.XXXXXX)
export RAY_AUTH_TOKEN RAY_TMPDIR
ulimit -n hard

# Not every Slurm finds the processes that a script leaves behind.
clean_up() {
    if kill "${head:-}" 2>/dev/null; then
        wait "$head" || true
    fi
    rm -rf "$RAY_TMPDIR"
}
trap clean_up EXIT

# The head does no runs. Its home of its own holds the file without which it would ask the cloud
# providers' metadata services where it is.
start_head() {
    echo '{}' >"$RAY_TMPDIR/ray_bootstrap_config.yaml"
    PYTHONUSERBASE=$(python -c 'import site; print(site.getuserbase())') HOME=$RAY_TMPDIR \
        ray start --block --log-color=false --head --port=$((20000 + SLURM_JOB_ID % 10000)) \
        --num-cpus=0 --object-store-memory=2000000000 --include-dashboard=false --no-monitor \
        --min-worker-port=0 --max-worker-port=0 --dashboard-agent-listen-port=0 &
    head=$!
    until [[ -s $RAY_TMPDIR/ray/ray_current_cluster ]]; do
        kill -0 "$head" 2>/dev/null || return 1
        sleep 1
    done
    address=$(<"$RAY_TMPDIR/ray/ray_current_cluster")
}

cores() {
    python -P -c 'from orchestrator.core import machine; print(machine.usable_cores())'
}

# On every node. Ray ends on one that was cut off for long, which then joins again.
serve() {
    ulimit -n hard
    [[ -d $RAY_TMPDIR ]] || mkdir -m 700 "$RAY_TMPDIR"
    trap 'rm -rf "$RAY_TMPDIR"' EXIT
    cores=$(cores)
    while true; do
        ray start --block --log-color=false --address="$1" --num-cpus="$cores" \
            --object-store-memory=2000000000
        sleep 10
    done
}

# Once, and not in every worker. Nodes with the same home and processor share the result.
cutbench compile

# Ray gives its processes a fixed 30 s to start, which a slow file system can overrun.
start_head || start_head
srun --no-kill --kill-on-bad-exit=0 --wait=0 --whole --cpu-bind=none --propagate=NONE \
    bash -c "$(declare -f cores serve); serve \"\$1\"" bash "$address" &

walltime=()
end=$(SLURM_TIME_FORMAT=%s squeue --noheader --jobs="$SLURM_JOB_ID" --format=%e)
if [[ $end =~ ^[0-9]+$ ]]; then
    walltime=(--walltime $((end - $(date +%s) - MARGIN_S)))
fi

status=0
if [[ ${1:-} == solve && ! -e solve ]]; then
    # It waits for all nodes, which are taken to be like this one. A later --workers overrides that.
    cutbench solve --workers $((SLURM_JOB_NUM_NODES * $(cores))) "${@:2}" --address "$address" ||
        status=$?
else
    cutbench run "$@" --address "$address" "${walltime[@]}" || status=$?
fi
if ((status == RUNS_LEFT)) || { ((status)) && ! kill -0 "$head" 2>/dev/null; }; then
    echo "requeueing job $SLURM_JOB_ID"
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
