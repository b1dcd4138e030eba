# Sourced by every shell on a host that the cluster launcher has set up.
export PATH="$HOME/cutbench/venv/bin:$PATH"
export RAY_AUTH_MODE=token
export RAY_USAGE_STATS_ENABLED=0
# A head posts to this address even when statistics are off.
export RAY_USAGE_STATS_REPORT_URL=
# Ray lowers its workers' priority by default, which would let other jobs distort the timings.
export RAY_worker_niceness=0
# workstation.yaml leaves this file: on a single machine, Ray can stay on loopback.
if [ -e ~/cutbench/loopback ]; then
    export RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER=0
fi

physical_cores() {
    lscpu --parse=socket,core | grep -v '^#' | sort -u | wc -l
}

# Ray gives its processes a fixed 30 s to start, which a busy host can overrun, and the launcher
# never comes back to a host on which that has failed.
retry_start() {
    ulimit -n hard
    for _ in 1 2 3 4 5; do
        ray stop
        "$@" && return
    done
    return 1
}
