#!/usr/bin/env bash
# Builds release 1.0 in the given folder, for the tests and the benchmarks to compare with. A copy
# of the source that lacks the history of the project does without.
set -euo pipefail
commit=d3fd0e4
folder=$1
[ -x "$folder/build/gridbid" ] && exit 0
git cat-file -e "$commit^{commit}" 2>/dev/null || exit 0

echo "Building release 1.0 in $folder ..." >&2
rm -rf "$folder"
mkdir -p "$folder"
git archive "$commit" | tar -x -C "$folder"
cmake -S "$folder" -B "$folder/partial" -DCMAKE_RULE_MESSAGES=OFF -DCMAKE_TARGET_MESSAGES=OFF >/dev/null
cmake --build "$folder/partial" -j "${2:-1}"
mv "$folder/partial" "$folder/build" # so that an interrupted build is never taken for a whole one
