# A pod from which `kubectl cp` can copy the results once the job's own pods are gone.
apiVersion: v1
kind: Pod
metadata:
  name: cutbench-results
spec:
  restartPolicy: Never
  containers:
    - name: idle
      image: registry.example.org/cutbench:0.1.0
      command: [tini, --, sleep, 1d]
      volumeMounts:
        - {name: data, mountPath: /data, readOnly: true}
  volumes:
    - name: data
      persistentVolumeClaim:
        claimName: cutbench-data
