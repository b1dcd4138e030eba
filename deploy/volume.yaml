# The volume that holds the campaign folder on Kubernetes. See docs/clusters.md.
# It has a file of its own, so that deleting the job keeps the results.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: cutbench-data
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 100Gi
