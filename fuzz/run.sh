#!/usr/bin/env bash
# Usage: fuzz/run.sh [SECONDS [HARNESS...]]
# Replays the seeds, then fuzzes each harness for SECONDS (default 300; 0 only replays) under ASan
# and UBSan. What it learns stays in build-fuzz/corpus, and a failing input in build-fuzz/findings.
set -euo pipefail
cd "$(dirname "$0")/.."
source examples/common/setup.sh
source tests/support/tally.sh

seconds=${1:-300}
if [[ ! $seconds =~ ^[0-9]+$ ]]; then
  echo "Usage: fuzz/run.sh [SECONDS [HARNESS...]]" >&2
  exit 2
fi
names=("${@:2}")
((${#names[@]})) || mapfile -t names < <(ls fuzz/seeds)

need "${build_packages[@]}" clang libclang-rt-dev llvm
CC=clang configure build-fuzz -Dfuzz=true -Db_sanitize=address,undefined -Db_lundef=false \
  -Doptimization=2 -Ddirectory=enabled -Dcommand=enabled -Dtests=disabled
quietly ninja -C build-fuzz
mkdir -p build-fuzz/findings
export UBSAN_OPTIONS=halt_on_error=1:print_stacktrace=1
# An input frees well under a megabyte, so a longer quarantine only costs page faults. A finding has
# its allocation's stack when it is run again by hand.
export ASAN_OPTIONS=malloc_context_size=0:quarantine_size_mb=2:allocator_release_to_os_interval_ms=-1

# With this many features, the entropic schedule spends most of the time on its own bookkeeping.
options=(-timeout=20 -max_len=8192 -dict=fuzz/words.dict -entropic=0 -print_funcs=0
  -purge_allocator_interval=-1)

for name in "${names[@]}"; do
  log=build-fuzz/$name.log
  limit=-max_total_time=$seconds
  ((seconds)) || limit=-runs=0
  mkdir -p "build-fuzz/corpus/$name"
  if "build-fuzz/fuzz/${name}_fuzzer" "$limit" "${options[@]}" \
    -artifact_prefix="build-fuzz/findings/$name-" "build-fuzz/corpus/$name" "fuzz/seeds/$name" \
    >"$log" 2>&1; then
    echo "ok   fuzz/$name: $(grep '^Done' "$log")"
    passed=$((passed + 1))
  else
    tail -n 60 "$log"
    echo "FAIL fuzz/$name"
    failed=$((failed + 1))
  fi
done
conclude
