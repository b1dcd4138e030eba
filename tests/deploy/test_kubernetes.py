"""The manifests in deploy/, as far as they can be checked without a Kubernetes."""

import shlex
import subprocess
from pathlib import Path

import jsonschema
import pytest
import yaml

from tests.deploy.test_files import DEPLOY, ROOT, parse_command

JOB, VOLUME, RESULTS = (
    yaml.safe_load((DEPLOY / f"{name}.yaml").read_text())
    for name in ("rayjob", "volume", "results")
)
CLUSTER = JOB["spec"]["rayClusterSpec"]
HEAD, (WORKERS,) = CLUSTER["headGroupSpec"], CLUSTER["workerGroupSpecs"]


def record(**fields):
    closed = {"type": "object", "additionalProperties": False}
    return closed | {"properties": fields, "required": list(fields)}


TEXT, COUNT, FLAG = {"type": "string"}, {"type": "integer", "minimum": 0}, {"type": "boolean"}
GROUP = {"rayStartParams": {"additionalProperties": TEXT}, "template": {"type": "object"}}
SIZES = dict.fromkeys(["replicas", "minReplicas", "maxReplicas"], COUNT)
# The fields that we use, with the names and types that KubeRay's ray.io/v1 gives them.
RAYJOB = record(
    apiVersion={"const": "ray.io/v1"},
    kind={"const": "RayJob"},
    metadata=record(name=TEXT),
    spec=record(
        entrypoint=TEXT,
        backoffLimit=COUNT,
        shutdownAfterJobFinishes=FLAG,
        rayClusterSpec=record(
            rayVersion=TEXT,
            authOptions=record(mode={"const": "token"}),
            enableInTreeAutoscaling=FLAG,
            headGroupSpec=record(**GROUP),
            workerGroupSpecs={"type": "array", "items": record(groupName=TEXT, **SIZES, **GROUP)},
        ),
    ),
)


def submitter(entrypoint):
    """The commands that the submitter's pod runs, when KubeRay has pasted an entrypoint in."""
    recorders = "".join(f'{name}() {{ echo {name} "${{@@Q}}"; }}; ' for name in ("ray", "cutbench"))
    line = f"if true ; then ray job submit --no-wait -- {entrypoint} ; fi"
    output = subprocess.check_output(["bash", "-c", recorders + line], text=True)
    return [shlex.split(command) for command in output.splitlines()]


def mounts(container):
    return {mount["name"]: mount["mountPath"] for mount in container["volumeMounts"]}


def test_the_whole_entrypoint_reaches_the_cluster():
    assert submitter("cutbench fetch a && cutbench run b")[1:] == [["cutbench", "run", "b"]]
    (submission,) = submitter(JOB["spec"]["entrypoint"])
    command = submission[submission.index("--") + 1 :]
    assert command[:2] == ["cutbench", "run"]
    assert command == shlex.split(JOB["spec"]["entrypoint"])
    assert parse_command(shlex.join(command))["address"] == "auto"


def test_instances_and_results_lie_on_a_volume_that_outlives_the_job():
    pod = HEAD["template"]["spec"]
    (fetch,), (head,) = pod["initContainers"], pod["containers"]
    assert parse_command(shlex.join(fetch["command"]))
    assert mounts(fetch) == mounts(head) == mounts(RESULTS["spec"]["containers"][0])
    assert Path(parse_command(JOB["spec"]["entrypoint"])["out"]).is_relative_to(
        mounts(head)["data"]
    )
    assert f"CUTBENCH_CACHE={mounts(head)['data']}/" in (DEPLOY / "Dockerfile").read_text()
    claim = {"name": "data", "persistentVolumeClaim": {"claimName": VOLUME["metadata"]["name"]}}
    assert pod["volumes"] == RESULTS["spec"]["volumes"] == [claim]


def test_a_pod_offers_the_runs_less_than_its_limits():
    offered = {name: int(value) for name, value in WORKERS["rayStartParams"].items()}
    limits = WORKERS["template"]["spec"]["containers"][0]["resources"]["limits"]
    assert 2 * offered["num-cpus"] <= int(limits["cpu"])
    memory = int(limits["memory"].removesuffix("Gi")) << 30
    assert offered["memory"] + offered["object-store-memory"] <= 0.9 * memory


def test_the_rayjob_has_kuberay_s_fields_and_the_pinned_ray():
    jsonschema.validate(JOB, RAYJOB)
    assert f"ray=={CLUSTER['rayVersion']}" in (ROOT / "constraints.txt").read_text().split()


def test_the_pods_and_the_volume_meet_the_schemas_of_kubernetes():
    schemas = pytest.importorskip("kubernetes_validate")
    kind = {"apiVersion": "v1", "kind": "PodTemplate"}
    pods = [kind | {"template": group["template"]} for group in (HEAD, WORKERS)]
    for manifest in (VOLUME, RESULTS, *pods):
        schemas.validate(manifest, "1.34", strict=True)
    with pytest.raises(schemas.ValidationError):
        schemas.validate(kind | {"template": {"spec": {"containers": [], "x": 1}}}, "1.34", True)
