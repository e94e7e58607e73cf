#!/usr/bin/env bash
# Usage: fuzz/run.sh [SECONDS [HARNESS...]]
#        fuzz/run.sh keep [HARNESS...]
# Replays the seeds and the kept corpus under ASan and UBSan, then fuzzes each harness for SECONDS
# (default 300; 0 only replays). What it learns stays in build-fuzz/corpus, and a failing input in
# build-fuzz/findings. `keep` minimises what was learned and what was kept into fuzz/corpus.
# JOBS harnesses run side by side, by default one on each core.
set -euo pipefail
cd "$(dirname "$0")/.."
source examples/common/setup.sh
source tests/support/tally.sh

# harness NAME ARGUMENT...
harness() {
  "build-fuzz/fuzz/$1_fuzzer" -timeout=20 -max_len=8192 -print_funcs=0 \
    -artifact_prefix="build-fuzz/findings/$1-" "${@:2}" >&2
}

# unpack NAME: sets `folders` to those with its inputs. libFuzzer adds to the first.
unpack() {
  folders=("build-fuzz/corpus/$1" "build-fuzz/kept/$1" "fuzz/seeds/$1")
  rm -rf "${folders[1]}"
  mkdir -p "${folders[@]}" build-fuzz/findings
  [[ ! -f fuzz/corpus/$1.tar.xz ]] || tar -xJf "fuzz/corpus/$1.tar.xz" -C "${folders[1]}"
}

# With the checks of ASan that are too slow for fuzzing.
replay() {
  ASAN_OPTIONS=detect_stack_use_after_return=1 harness "$1" -runs=0 "${folders[@]}"
}

# An input frees well under a megabyte, so a longer quarantine only costs page faults. A finding has
# its allocation's stack when it is run again by hand. With this many features, the entropic schedule
# spends most of the time on its own bookkeeping.
fuzz() {
  local TIMEFORMAT='CPU %U %S'
  time ASAN_OPTIONS=malloc_context_size=0:quarantine_size_mb=2:allocator_release_to_os_interval_ms=-1 \
    harness "$1" -max_total_time="$2" -dict=fuzz/words.dict -entropic=0 -reload=0 \
    -purge_allocator_interval=-1 "${folders[@]}"
}

# Few inputs that together reach every edge, however often. The same inputs make the same archive.
keep() {
  local least=build-fuzz/least/$1
  rm -rf "$least"
  mkdir -p "$least" fuzz/corpus
  ASAN_OPTIONS=malloc_context_size=0 harness "$1" -set_cover_merge=1 -use_counters=0 "$least" \
    "${folders[@]}" &&
    tar -cJf "$least.tar.xz" -C "$least" --sort=name --mtime=@0 --owner=0 --group=0 \
      --numeric-owner --mode=u=rwX,go=rX . &&
    mv "$least.tar.xz" fuzz/corpus/ &&
    echo "Kept $(find "$least" -type f | wc -l) inputs in $(wc -c <"fuzz/corpus/$1.tar.xz") bytes"
}

# work SECONDS|keep NAME
work() {
  unpack "$2" || return
  case $1 in
    keep) keep "$2" ;;
    0) replay "$2" ;;
    *) replay "$2" && fuzz "$2" "$1" ;;
  esac
}

summarise() {
  LC_ALL=C awk '$2 == "DONE" { inputs = substr($1, 2); text = inputs " inputs, " $4 " edges" }
    $1 == "CPU" { text = sprintf("%s, %d inputs a CPU-second", text, inputs / ($2 + $3)) }
    $1 == "Kept" { text = $0 }
    END { print text }' "$1"
}

# report SECONDS|keep NAME
report() {
  local log=build-fuzz/$2.log
  if work "$@" >"$log" 2>&1; then
    echo "ok   fuzz/$2: $(summarise "$log")"
  else
    printf '%s\nFAIL fuzz/%s\n' "$(tail -n 60 "$log")" "$2"
  fi
}

task=${1:-300}
if [[ ! $task =~ ^(0|[1-9][0-9]*|keep)$ ]]; then
  echo "Usage: fuzz/run.sh [SECONDS|keep [HARNESS...]]" >&2
  exit 2
fi
names=("${@:2}")
((${#names[@]})) || mapfile -t names < <(ls fuzz/seeds)
targets=()
for name in "${names[@]}"; do
  if [[ ! -f fuzz/${name}_fuzzer.c ]]; then
    echo "There is no harness \"$name\". The folders in fuzz/seeds have their names." >&2
    exit 2
  fi
  targets+=("fuzz/${name}_fuzzer")
done

# GNU ld would keep the counters of the functions that nothing calls.
need "${build_packages[@]}" clang libclang-rt-dev lld llvm xz-utils
CC=clang CC_LD=lld configure build-fuzz -Dfuzz=true -Db_sanitize=address,undefined \
  -Db_lundef=false -Doptimization=2 -Ddirectory=enabled -Dcommand=enabled -Dtests=disabled \
  -Darchives=disabled
quietly ninja -C build-fuzz ${JOBS:+"-j$JOBS"} "${targets[@]}"

export UBSAN_OPTIONS=halt_on_error=1:print_stacktrace=1
export -f harness unpack replay fuzz keep work summarise report
printf '%s\n' "${names[@]}" | xargs -P "${JOBS:-$(nproc)}" -n 1 bash -c 'report "$@"' - "$task" |
  tee build-fuzz/results
passed=$(grep -ac '^ok   fuzz/' build-fuzz/results || true)
failed=$((${#names[@]} - passed))
conclude
