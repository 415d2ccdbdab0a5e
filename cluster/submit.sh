#!/usr/bin/env bash
# Runs `simlib run` itself as a SLURM job, so that a campaign goes on after you log out:
#
#     sbatch submit.sh CAMPAIGN --cluster mine.toml
#
# All the arguments go to `simlib run`. This job only hands out the work and saves the results. It
# submits further jobs for the workers, as the profile mine.toml describes.
#
# A minute before this job's time limit, SLURM sends the signal SIGTERM, and simlib saves and stops.
# To resume, submit the same command again. If the job is pre-empted, SLURM restarts it for you.
#
# If the command `simlib` is not on the PATH, set the environment variable SIMLIB to its full path.
#SBATCH --job-name=simlib
#SBATCH --cpus-per-task=1
#SBATCH --mem=2G
#SBATCH --time=24:00:00
#SBATCH --signal=B:TERM@60
#SBATCH --requeue
#SBATCH --open-mode=append
exec "${SIMLIB:-simlib}" run "$@"
