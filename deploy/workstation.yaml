# Ray's cluster launcher, for one large machine. See docs/clusters.md.
# Fill in head_ip and ssh_user, and run `ray up` from the repository's root.
cluster_name: cutbench-workstation

provider:
  type: local
  head_ip: 192.0.2.10
  worker_ips: []

auth:
  ssh_user: your-login

file_mounts:
  ~/cutbench/dist: dist
  ~/cutbench/environment.sh: deploy/environment.sh
  # ~/gurobi.lic: ~/gurobi.lic

setup_commands:
  - python3 -m venv ~/cutbench/venv && ~/cutbench/venv/bin/pip install "$(ls ~/cutbench/dist/cutbench-*.whl)[gurobi,cplex]"
  - grep -qs cutbench/environment.sh ~/.bashrc || echo '. ~/cutbench/environment.sh' >> ~/.bashrc
  # With one machine, Ray can stay on loopback.
  - echo 'export RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER=0' >> ~/cutbench/environment.sh

head_start_ray_commands:
  - ray stop
  - >-
    ulimit -n hard;
    ray start --head --port=6379 --dashboard-host=127.0.0.1 --num-cpus=$(physical_cores)
    --object-store-memory=2000000000 --autoscaling-config=~/ray_bootstrap_config.yaml
