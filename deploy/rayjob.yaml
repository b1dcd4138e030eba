# A campaign on Kubernetes, with KubeRay 1.6 or newer. See docs/clusters.md.
# Set the image in both places. The volume outlives the job, so applying the job again resumes.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: cutbench-data
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 100Gi
---
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: cutbench
spec:
  entrypoint: >-
    cutbench fetch canad-r &&
    cutbench run paper-scip --out /data/paper-scip --address auto
  backoffLimit: 3
  shutdownAfterJobFinishes: true
  rayClusterSpec:
    rayVersion: "2.61.0"
    authOptions:
      mode: token
    headGroupSpec:
      rayStartParams:
        num-cpus: "0"
      template:
        spec:
          securityContext:
            fsGroup: 1000
          containers:
            - name: head
              image: registry.example.org/cutbench:0.1.0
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
        replicas: 8
        minReplicas: 8
        maxReplicas: 8
        rayStartParams:
          object-store-memory: "1000000000"
        template:
          spec:
            containers:
              - name: worker
                image: registry.example.org/cutbench:0.1.0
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
