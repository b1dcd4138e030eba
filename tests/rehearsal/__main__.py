"""Rehearses the files in deploy/, and faults of all kinds, on sealed test hosts.

Needs Linux, root, the extras gurobi and dev, and Debian's iproute2, rsync, tmux, openssh-server,
slurmctld, slurmd, slurm-client and munge. See docs/developing.md.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.rehearsal import autoscaler, faults, lab, launcher, slurm, soak, solving

_INSTALLING = [launcher.hosts, launcher.workstation]
_OTHERS = [slurm.slurm_lost_host, slurm.slurm_lost_head, slurm.slurm_walltime]
_OTHERS += [faults.link, faults.head, faults.licence, autoscaler.autoscaler, soak.soak]
_OTHERS += [solving.solve, solving.slurm_solve]
SCENARIOS = {play.__name__.replace("_", "-"): play for play in (*_INSTALLING, *_OTHERS)}
_SEALED = ["unshare", "--net", "--uts", "--pid", "--fork", "--mount-proc", "--kill-child"]
_REAPER = ["sh", "-c", '"$@"; exit $?', "sh"]


def main():
    parser = argparse.ArgumentParser(
        prog="python -m tests.rehearsal",
        description=__doc__,
        epilog="\n".join(f"{name:17}{play.__doc__}" for name, play in SCENARIOS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("names", nargs="*", metavar="SCENARIO", help="by default, all of them")
    parser.add_argument(
        "--wheels",
        type=Path,
        default=lab.ROOT / "out/wheels",
        help="the dependencies that the hosts install; downloaded first if the folder is missing",
    )
    parser.add_argument("--inside", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    names = options.names or list(SCENARIOS)
    if unknown := [name for name in names if name not in SCENARIOS]:
        parser.error(f"no scenario is called {unknown[0]}; there are {', '.join(SCENARIOS)}")
    if os.geteuid():
        parser.error("only root can make the test hosts")
    if options.inside:
        assert (os.getppid(), os.getpid()) == (1, 2), (
            "a scenario runs only in namespaces of its own"
        )
        lab.prepare(options.inside, options.wheels)
        SCENARIOS[names[0]]()
        lab.assert_sealed()
        return
    if any(SCENARIOS[name] in _INSTALLING for name in names) and not options.wheels.exists():
        _download(options.wheels)
    failed = [name for name in names if not _rehearse(name, options.wheels.absolute())]
    sys.exit(f"failed: {', '.join(failed)}" if failed else 0)


def _download(folder):
    partial = folder.with_name(f"{folder.name}.partial")
    pip = [sys.executable, "-m", "pip", "download", "--quiet", "--dest", partial]
    wanted = ["--constraint", "constraints.txt", ".[gurobi,cplex]", "hatchling"]
    subprocess.run([*pip, *wanted], cwd=lab.ROOT, check=True)
    partial.rename(folder)


def _rehearse(name, wheels):
    """All that the scenario has started ends with its process table."""
    print(f"{name}: {SCENARIOS[name].__doc__}", flush=True)
    folder, began = tempfile.mkdtemp(prefix=f"rehearsal-{name}-"), time.monotonic()
    again = [sys.executable, "-m", __package__, name, "--inside", folder, "--wheels", wheels]
    passed = not subprocess.run([*_SEALED, *_REAPER, *again], cwd=lab.ROOT).returncode
    if passed:
        shutil.rmtree(folder)
    verdict = "passed" if passed else f"FAILED, with its logs in {folder},"
    print(f"{name}: {verdict} after {time.monotonic() - began:.0f} s", flush=True)
    return passed


if __name__ == "__main__":
    main()
