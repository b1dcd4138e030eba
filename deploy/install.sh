#!/bin/bash
# The cluster launcher runs this on every host, whenever the files that it copies have changed.
set -euo pipefail
cd ~/cutbench

# The launcher deletes nothing, so older versions may lie beside the one that was built last.
wheel=$(ls -t dist/cutbench-*.whl | sed -n 1p)
[[ -x venv/bin/pip ]] || python3 -m venv venv
# pip would take a rebuilt wheel of the same version for installed.
venv/bin/pip install --quiet --force-reinstall --no-deps "$wheel"
venv/bin/pip install --quiet --constraint constraints.txt "$wheel[gurobi,cplex]"
venv/bin/cutbench compile

grep -qs cutbench/environment.sh ~/.bashrc || echo '. ~/cutbench/environment.sh' >>~/.bashrc
