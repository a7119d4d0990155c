#!/bin/sh
# Runs one libFuzzer program, seeded from the project's own files. Its corpus and findings stay beside it.
# Usage: fuzz.sh PROGRAM SECONDS
set -eu
program=$1 seconds=$2
name=${program##*/fuzz_}
corpus=$program.corpus

case $name in
mesh* | gmsh*) samples=$(find meshes examples -name '*.msh' -size -200k) ;;
opt*) samples=$(find examples -name '*.opts') ;;
*) samples= ;;
esac
mkdir -p "$corpus"
for sample in $samples tests/fuzz/seeds/"$name"/*; do
    if [ -f "$sample" ]; then cp "$sample" "$corpus/"; fi
done

set -- -max_total_time="$seconds" -max_len=16384 -timeout=20 -artifact_prefix="$program." -close_fd_mask=2
if [ -f "tests/fuzz/fuzz_$name.dict" ]; then set -- "$@" -dict="tests/fuzz/fuzz_$name.dict"; fi

echo "  FUZZ  $name for $seconds s"
if OPENBLAS_NUM_THREADS=1 "$program" "$@" "$corpus" >"$program.log" 2>&1; then
    tail -n 1 "$program.log"
else
    tail -n 60 "$program.log"
    exit 1
fi
