# Sourced by every shell on a host that the cluster launcher has set up.
export PATH="$HOME/cutbench/venv/bin:$PATH"
export RAY_AUTH_MODE=token
export RAY_USAGE_STATS_ENABLED=0
# A head posts to this address even when statistics are off.
export RAY_USAGE_STATS_REPORT_URL=
# Ray lowers its workers' priority by default, which would let other jobs distort the timings.
export RAY_worker_niceness=0

physical_cores() {
    lscpu --parse=socket,core | grep -v '^#' | sort -u | wc -l
}
