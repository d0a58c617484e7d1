#!/usr/bin/env bash
# A SLURM job that submits itself again until the run has finished:  sbatch job.sh
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=64
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@600
set -euo pipefail

output=output
srun bulksurf run.prm --output "$output" --resume \
  --set "Checkpoint/Every seconds=1800" --set "Checkpoint/Wall time limit=3.75*3600"

if grep -q '"status": "stopped"' "$output/summary.json"; then
  sbatch "$0"
fi
