#!/usr/bin/env bash
# Splits a campaign into independent shares, and runs each share as one task of a job array.
# The tasks need no Dask scheduler and no network. For 20 shares:
#
#     sbatch --array=1-20 array.sh 20 CAMPAIGN
#
# The first argument is the number of shares, and the other arguments go to `simlib run`.
# Each task writes a store of its own. When the tasks have ended, join their stores:
#
#     simlib merge simlib-part-*.zarr
#
# To resume unfinished shares, say 3 and 7, submit again with --array=3,7 and the same arguments.
# Under SGE, PBS or LSF, replace the SBATCH lines below with the directives of that queue.
# If the command `simlib` is not on the PATH, set the environment variable SIMLIB to its full path.
#SBATCH --job-name=simlib-part
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=1G
#SBATCH --time=04:00:00
#SBATCH --signal=B:TERM@60
#SBATCH --requeue
#SBATCH --open-mode=append
task="${SLURM_ARRAY_TASK_ID:-${SGE_TASK_ID:-${PBS_ARRAY_INDEX:-${PBS_ARRAYID:-${LSB_JOBINDEX:-}}}}}"
cores="${SLURM_CPUS_PER_TASK:-${NSLOTS:-${NCPUS:-${LSB_DJOB_NUMPROC:-1}}}}"
exec "${SIMLIB:-simlib}" run "${@:2}" --workers "$cores" \
    --part "${task:?submit this as a job array}/${1:?give the number of shares}"
