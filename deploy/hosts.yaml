# Ray's cluster launcher, for several machines on a private network. See docs/clusters.md.
# Fill in the addresses and auth, and run `ray up` from the repository's root.
cluster_name: cutbench-hosts

provider:
  type: local
  head_ip: 192.0.2.10
  worker_ips: [192.0.2.11, 192.0.2.12]

auth:
  ssh_user: your-login
  # The launcher copies this key to the head, which logs in to the workers with it.
  ssh_private_key: ~/.ssh/cutbench

file_mounts:
  ~/cutbench/dist: dist
  ~/cutbench/environment.sh: deploy/environment.sh
  # ~/gurobi.lic: ~/gurobi.lic

setup_commands:
  - python3 -m venv ~/cutbench/venv && ~/cutbench/venv/bin/pip install "$(ls ~/cutbench/dist/cutbench-*.whl)[gurobi,cplex]"
  - grep -qs cutbench/environment.sh ~/.bashrc || echo '. ~/cutbench/environment.sh' >> ~/.bashrc

head_start_ray_commands:
  - ray stop
  - >-
    ulimit -n hard;
    ray start --head --port=6379 --dashboard-host=127.0.0.1 --num-cpus=$(physical_cores)
    --object-store-memory=2000000000 --autoscaling-config=~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - ray stop
  - >-
    ulimit -n hard;
    ray start --address=$RAY_HEAD_IP:6379 --num-cpus=$(physical_cores)
    --object-store-memory=2000000000
