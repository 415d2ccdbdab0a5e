#!/usr/bin/env bash
# Runs one share of a campaign as a task of a job array. It needs no scheduler and no network:
#
#     sbatch --array=1-20 array.sh 20 CAMPAIGN
#     simlib merge simlib-part-*.zarr
#
# The first argument is the number of shares, and the others go to `simlib run`. Each task writes
# its own store. To resume some shares, submit them again: --array=3,7 with the same arguments.
# Under SGE, PBS or LSF, put that queue's directives in place of these. SIMLIB names the command,
# if it is not on the path.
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
