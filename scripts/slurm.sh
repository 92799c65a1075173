#!/usr/bin/env bash
# Runs scrbench on one exclusive node, and picks up where it left off if the job is requeued.
#
#   make build
#   sbatch [SBATCH OPTIONS] scripts/slurm.sh [ARGUMENTS OF scrbench run]
#   bin/scrbench report results/slurm-*/*/        # overlay the nodes
#
# SCRBENCH names the binary (default bin/scrbench), and RESULTS the folder for runs
# (default results). Both must be on a file system that the node sees.
#
#SBATCH --job-name=scrbench
#SBATCH --nodes=1
#SBATCH --ntasks=1
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time=02:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@120
set -euo pipefail

job=${RESULTS:-results}/slurm-${SLURM_JOB_ID:?submit this script with sbatch}
# Samples from two nodes must not be pooled, so a job that moves starts a new run.
run=$job/$SLURMD_NODENAME

# A run resumes only under the binary that began it, so the job keeps its own copy.
mkdir -p "$job"
if [ ! -x "$job/scrbench" ]; then
	cp "${SCRBENCH:-bin/scrbench}" "$job/scrbench.new"
	mv "$job/scrbench.new" "$job/scrbench"
fi

stored() { grep -sc '^Benchmark' "$run/samples.txt" || true; }
before=$(stored)
if [ -e "$run/samples.txt" ]; then
	"$job/scrbench" run --resume "$run" &
else
	"$job/scrbench" run "$@" --out "$run" &
fi
pid=$!

# USR1 warns of the time limit. TERM means that Slurm itself is cancelling or requeueing the job.
out_of_time=
trap 'out_of_time=1; kill -TERM $pid 2>/dev/null || true' USR1
trap 'kill -TERM $pid 2>/dev/null || true' TERM
while status=0; wait $pid || status=$?; kill -0 $pid 2>/dev/null; do :; done

# A job that stored nothing in its time would requeue for ever.
if [ -n "$out_of_time" ] && [ $status != 0 ] && [ "$(stored)" -gt "${before:-0}" ]; then
	scontrol requeue "$SLURM_JOB_ID"
fi
exit $status
