"""The script for `ray submit`: `cutbench run` or `solve` on the cluster whose head it is copied to.

ray submit --tmux deploy/workstation.yaml deploy/submit.py -- paper-gurobi --out paper
ray submit --tmux deploy/hosts.yaml deploy/submit.py -- solve plan.cor --checkpoint plan
"""

import sys
from pathlib import Path

from orchestrator.cli import main

if __name__ == "__main__":
    solving = sys.argv[1:2] == ["solve"] and not Path("solve").exists()  # or it is a campaign
    sys.argv[1 : 1 + solving] = ["solve" if solving else "run", "--address", "auto"]
    main()
