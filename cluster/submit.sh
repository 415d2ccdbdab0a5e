#!/usr/bin/env bash
# Runs the submitting process as a SLURM job itself, so that a campaign outlives the login:
#
#     sbatch submit.sh CAMPAIGN --cluster slurm
#
# A minute before the time is up, SIGTERM makes simlib save and stop; submit it again to resume.
# After a pre-emption SLURM does so by itself. SIMLIB names the command, if it is not on the path.
#SBATCH --job-name=simlib
#SBATCH --cpus-per-task=1
#SBATCH --mem=2G
#SBATCH --time=24:00:00
#SBATCH --signal=B:TERM@60
#SBATCH --requeue
#SBATCH --open-mode=append
exec "${SIMLIB:-simlib}" run "$@"
