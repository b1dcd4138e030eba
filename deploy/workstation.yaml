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
  ~/cutbench/constraints.txt: constraints.txt
  ~/cutbench/install.sh: deploy/install.sh
  ~/cutbench/environment.sh: deploy/environment.sh
  # ~/gurobi.lic: ~/gurobi.lic

setup_commands:
  - bash ~/cutbench/install.sh
  - touch ~/cutbench/loopback

head_start_ray_commands:
  - >-
    RAY_enable_autoscaler_v2=0
    retry_start ray start --head --port=6379 --dashboard-host=127.0.0.1
    --num-cpus=$(physical_cores) --object-store-memory=2000000000
    --autoscaling-config=~/ray_bootstrap_config.yaml
