# A campaign on Kubernetes, with KubeRay 1.6 or newer. See docs/clusters.md.
# Apply volume.yaml first. To resume a job that has ended: kubectl replace --force -f rayjob.yaml
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: cutbench
spec:
  # One command only: KubeRay pastes this into a shell line in another pod, which would keep
  # whatever follows && or ; for itself.
  entrypoint: cutbench run paper-scip --out /data/paper-scip --address auto
  backoffLimit: 10
  shutdownAfterJobFinishes: true
  rayClusterSpec:
    rayVersion: "2.61.0"
    authOptions:
      mode: token
    enableInTreeAutoscaling: true
    headGroupSpec:
      rayStartParams:
        num-cpus: "0"
        object-store-memory: "1000000000"
      template:
        metadata: &stay
          annotations:
            cluster-autoscaler.kubernetes.io/safe-to-evict: "false"
        spec:
          securityContext:
            fsGroup: 1000
          initContainers:
            - name: fetch
              image: &image registry.example.org/cutbench:0.1.0
              command: [cutbench, fetch, canad-r]
              volumeMounts:
                - {name: data, mountPath: /data}
          containers:
            - name: head
              image: *image
              resources:
                requests: {cpu: "2", memory: 8Gi}
                limits: {cpu: "2", memory: 8Gi}
              volumeMounts:
                - {name: data, mountPath: /data}
          volumes:
            - name: data
              persistentVolumeClaim:
                claimName: cutbench-data
    workerGroupSpecs:
      - groupName: solvers
        replicas: 1
        minReplicas: 1
        maxReplicas: 8
        # Left to itself, KubeRay would offer the runs all of the pod's limits. But a CPU of
        # Kubernetes is usually half a core, and Ray needs some of the memory.
        rayStartParams:
          num-cpus: "8"
          memory: "240000000000"
          object-store-memory: "1000000000"
        template:
          metadata: *stay
          spec:
            # KubeRay replaces the image's entrypoint, so the pod must reap ended processes.
            shareProcessNamespace: true
            containers:
              - name: worker
                image: *image
                env:
                  - {name: GRB_LICENSE_FILE, value: /licences/gurobi.lic}
                resources:
                  requests: {cpu: "16", memory: 256Gi}
                  limits: {cpu: "16", memory: 256Gi}
                volumeMounts:
                  - {name: licences, mountPath: /licences, readOnly: true}
                  - {name: scratch, mountPath: /tmp}
            volumes:
              - name: licences
                secret: {secretName: cutbench-licences, optional: true}
              - name: scratch
                emptyDir: {}
