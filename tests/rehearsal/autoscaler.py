"""Ray's autoscaler, with the provider that Ray ships for tests: it starts nodes on one machine."""

import json
import secrets

from tests.rehearsal.campaign import Campaign
from tests.rehearsal.lab import INSTALLED, LAB, Host, assert_no_worker_left, say, until

_HEAD_ID = "f" * 51 + "00000"  # the provider knows the head by this
_CONFIG = {
    "cluster_name": "lab",
    "max_workers": 5,
    "idle_timeout_minutes": 0.25,
    "upscaling_speed": 10,
    "provider": {
        # Under its own name it needs a file of defaults, which Ray's wheel lacks.
        "type": "external",
        "module": "ray.autoscaler._private.fake_multi_node.node_provider.FakeMultiNodeProvider",
        "use_node_id_as_ip": True,
        "disable_node_updaters": True,
        "disable_launch_config_check": True,
        "launch_multiple": True,
        "head_node_id": _HEAD_ID,
    },
    "head_node_type": "ray.head.default",
    "available_node_types": {
        "ray.head.default": {"resources": {"CPU": 0}, "node_config": {}, "max_workers": 0},
        "solver": {
            "resources": {"CPU": 1, "object_store_memory": 100_000_000},
            "node_config": {},
            "min_workers": 0,
            "max_workers": 5,
        },
    },
    "auth": {},
    "file_mounts": {},
    "cluster_synced_files": [],
    "initialization_commands": [],
    "setup_commands": [],
    "head_setup_commands": [],
    "worker_setup_commands": [],
    "head_start_ray_commands": [],
    "worker_start_ray_commands": [],
}


def autoscaler():
    """An empty cluster grows to `--cpus` nodes, and shrinks as the queue drains."""
    variables = INSTALLED | {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}
    host = Host("n0", variables | {"RAY_worker_niceness": "0"})
    (host.home / "ray_bootstrap_config.yaml").write_text("{}\n")
    (config := LAB / "autoscaler.yaml").write_text(json.dumps(_CONFIG))
    options = ["--num-cpus=0", "--object-store-memory=100000000", "--include-dashboard=false"]
    host.run(
        *("ray", "start", "--head", *options, f"--autoscaling-config={config}"),
        RAY_FAKE_CLUSTER="1",
        RAY_enable_autoscaler_v2="1",
        RAY_CLOUD_INSTANCE_ID=_HEAD_ID,
        RAY_OVERRIDE_NODE_ID_FOR_TESTING=_HEAD_ID,
    )
    sizes = [0]

    def size():
        if (nodes := len(host.processes(matching="raylet/raylet")) - 1) != sizes[-1]:
            sizes.append(nodes)
        return nodes

    assert size() == 0
    campaign = Campaign(seeds=2)
    driver = host.start("cutbench", "run", *campaign.arguments, "--address=auto", "--cpus=3")
    until(lambda: size() >= 3 and len(campaign.starts()) == 3, "three nodes")
    campaign.finish(*campaign.starts())
    until(lambda: size() and len(campaign.starts()) == 6, "the last runs")
    campaign.finish(*campaign.starts()[3:5])
    until(lambda: size() == 1, "the idle nodes to go")
    campaign.finish_all()
    driver.ends()
    until(lambda: size() == 0, "the last node to go")
    assert max(sizes) == 3
    say(f"nodes over time: {sizes}")
    assert set(campaign.verify()["attempt"]) == {1}
    assert_no_worker_left([host])
