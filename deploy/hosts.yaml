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
  ~/cutbench/constraints.txt: constraints.txt
  ~/cutbench/install.sh: deploy/install.sh
  ~/cutbench/environment.sh: deploy/environment.sh
  # ~/gurobi.lic: ~/gurobi.lic

setup_commands:
  - bash ~/cutbench/install.sh
  - rm -f ~/cutbench/loopback

# Ray's second autoscaler counts the head as a worker, and so leaves one host unused. The first
# restarts a host that is silent for too long, which ends its runs.
# The head takes the address at which it was reached, since it may have a public one too.
head_start_ray_commands:
  - >-
    RAY_enable_autoscaler_v2=0 AUTOSCALER_HEARTBEAT_TIMEOUT_S=90
    retry_start ray start --head --port=6379 --dashboard-host=127.0.0.1
    --node-ip-address=$(echo $SSH_CONNECTION | cut -d ' ' -f 3)
    --num-cpus=$(physical_cores) --object-store-memory=2000000000
    --autoscaling-config=~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - >-
    retry_start ray start --address=$RAY_HEAD_IP:6379
    --num-cpus=$(physical_cores) --object-store-memory=2000000000
