"""The script for `ray submit`: `cutbench run` on the cluster whose head it is copied to.

ray submit --tmux deploy/workstation.yaml deploy/submit.py -- paper-gurobi --out paper
"""

import sys

from orchestrator.cli import main

if __name__ == "__main__":
    sys.argv[1:] = ["run", "--address", "auto", *sys.argv[1:]]
    main()
