#!/usr/bin/env bash
# Fetch, run and prune, for schedulers that know only success and failure.
# Usage: nightly.sh CONFIG --date yesterday [other options that all three commands take]
# OMEGA0_KEEP_DAYS is how long downloads are kept.
# Exits 0 also when inputs are not published yet.
set -u

step=""
stopped=""
result=0
trap 'stopped=yes; [[ -z $step ]] || kill -TERM "$step" 2>/dev/null' TERM INT

# A failed fetch does not prevent the run: most inputs may have arrived. Nor does a failed run
# prevent pruning: the disk may be full.
for command in fetch run prune; do
  [[ -z $stopped ]] || break
  options=("$@")
  [[ $command != prune ]] || options+=(--keep-days "${OMEGA0_KEEP_DAYS:-14}")
  omega0 "$command" "${options[@]}" &
  step=$!
  wait "$step"
  status=$?
  step=""
  [[ $status == 0 || $status == 3 ]] || result=$status
done

if [[ -n $stopped ]]; then
  until wait; do :; done # a signal ends a wait, but not yet the step
  exit 143
fi
exit "$result"
