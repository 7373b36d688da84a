#!/bin/sh
# Spreads one recording's slices, for several seeds, over GNU parallel, and joins each seed's slices.
# The joined file is the one that a single run would have written, byte for byte.
#
# Usage: examples/parallel.sh IN.cf32 FOLDER [OPTIONS FOR hopfade run...]
# SEEDS and SLICES set how many (default 4 each), and HOPFADE the binary.
#
# Over many hosts that share the folder, set PARALLEL="--sshloginfile hosts --workdir .".
# As a Slurm array, `sbatch --array=0-15` a script that runs the same command with
#     seed=$((SLURM_ARRAY_TASK_ID / SLICES)) and slice=$((SLURM_ARRAY_TASK_ID % SLICES)).
set -eu
input=$1 folder=$2
shift 2
hopfade=${HOPFADE:-hopfade} seeds=$(seq 0 $((${SEEDS:-4} - 1))) slices=${SLICES:-4}
samples=$("$hopfade" info "$input" --json | sed -n 's/.*"samples": \([0-9]*\).*/\1/p')
length=$(((samples + slices - 1) / slices))
starts=$(seq 0 "$length" $((samples - 1)))
mkdir -p "$folder"

# shellcheck disable=SC2086 # Each seed and start is a word.
parallel --halt now,fail=1 --quote \
    "$hopfade" run "$input" "$folder/seed{1}.{2}.cf32" --seed '{1}' --skip '{2}' --count "$length" --threads 1 --quiet "$@" \
    ::: $seeds ::: $starts

for seed in $seeds; do
    for start in $starts; do
        cat "$folder/seed$seed.$start.cf32"
        rm "$folder/seed$seed.$start.cf32"
    done >"$folder/seed$seed.cf32"
done
