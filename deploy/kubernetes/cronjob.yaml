# Put your registry's name for the image below, then:
#   kubectl create configmap omega0 --from-file=deploy/nightly.yaml
#   kubectl create secret generic omega0-credentials --from-env-file=/path/to/credentials
#   kubectl apply --filename deploy/kubernetes/cronjob.yaml
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: omega0-data
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 1Ti} # a year; see the disk budget in docs/operations.md
---
apiVersion: batch/v1
kind: CronJob
metadata:
  name: omega0
spec:
  schedule: "0 4 * * *"
  timeZone: Etc/UTC
  concurrencyPolicy: Forbid
  startingDeadlineSeconds: 43200
  jobTemplate:
    spec:
      backoffLimit: 1 # a second try makes only what the first did not
      activeDeadlineSeconds: 72000
      template:
        spec:
          restartPolicy: Never
          terminationGracePeriodSeconds: 60
          automountServiceAccountToken: false
          securityContext:
            runAsNonRoot: true
            runAsUser: 10001
            runAsGroup: 10001
            fsGroup: 10001
            # Otherwise each start touches every file, whose checksum is then worked out again.
            fsGroupChangePolicy: OnRootMismatch
            seccompProfile: {type: RuntimeDefault}
          containers:
            - name: omega0
              image: registry.example.org/omega0:0.2.0
              command: [omega0-nightly, /data/nightly.yaml, --date, yesterday, --log-format, json]
              env:
                - {name: OMEGA0_KEEP_DAYS, value: "14"}
              envFrom:
                - secretRef: {name: omega0-credentials}
              # Running out of memory kills the whole container, so omega0 starts only as many
              # workers as fit within these limits.
              resources:
                requests: {cpu: "2", memory: 8Gi}
                limits: {cpu: "2", memory: 8Gi}
              securityContext:
                allowPrivilegeEscalation: false
                readOnlyRootFilesystem: true
                capabilities: {drop: [ALL]}
              volumeMounts:
                - {name: data, mountPath: /data}
                - {name: config, mountPath: /data/nightly.yaml, subPath: nightly.yaml, readOnly: true}
                - {name: tmp, mountPath: /tmp}
          volumes:
            - {name: data, persistentVolumeClaim: {claimName: omega0-data}}
            - {name: config, configMap: {name: omega0}}
            - {name: tmp, emptyDir: {}}
