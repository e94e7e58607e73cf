#!/usr/bin/env bash
# Usage: tests/run.sh [unit|asan|tsan|package|kamailio|coverage|toolchains|debian]...
# Installs what is missing, builds, and runs those groups of tests; by default the first five.
set -euo pipefail
cd "$(dirname "$0")/.."
source examples/common/setup.sh
source tests/support/tally.sh

everything=(-Ddirectory=enabled -Dcommand=enabled -Dtests=enabled -Dwerror=true)
instrumented=(-Dbuildtype=plain -Db_lundef=false)
launcher=()

# run_tests FOLDER [TEST...]
run_tests() {
  rm -f "$1/meson-logs/testlog.json"
  "${launcher[@]}" meson test -C "$1" --no-rebuild "${@:2}" >/dev/null || true
  python3 tests/support/count.py "$1"
}

# set_up FOLDER [OPTION...]: there are a hundred programs to link, and mold is quick at it.
set_up() {
  local linker=bfd
  command -v mold >/dev/null && linker=mold
  CC_LD=$linker configure "$1" "${everything[@]}" "${@:2}"
}

unit() {
  set_up build && quietly ninja -C build && run_tests build
}

asan() {
  set_up build-asan "${instrumented[@]}" -Db_sanitize=address,undefined -Dc_args=-g1 &&
    quietly ninja -C build-asan meson-test-prereq && run_tests build-asan
}

# Address randomisation is off, since ThreadSanitizer cannot start under that of recent kernels.
tsan() {
  local launcher=()
  setarch -R true 2>/dev/null && launcher=(setarch -R)
  set_up build-tsan "${instrumented[@]}" -Db_sanitize=thread -Dc_args=-g1 &&
    quietly ninja -C build-tsan tests/flows_purity_test tests/directory/directory_threads_test &&
    run_tests build-tsan flows/purity directory/threads
}

# A build of its own, since a sanitizer's checks would count as branches. Its arenas let every
# allocation fail. The long tests are left out: they sample, or hold the code to a time.
coverage() {
  local tests
  set_up build-coverage "${instrumented[@]}" -Db_coverage=true -Darchives=disabled \
    -Dc_args='-fprofile-update=atomic -DSANITIZED_ADDRESSES' && ninja -C build-coverage &&
    find build-coverage -name '*.gcda' -delete || return
  mapfile -t tests < <(meson test -C build-coverage --list | awk '{ print $NF }' |
    grep -vE '^(explore|check|proxy)/|simulation|survey|flows/limits')
  meson test -C build-coverage --no-rebuild "${tests[@]}" &&
    gcovr --root . --filter lib/ --fail-under-line 95 --fail-under-branch 92 --branches -j 2 \
      --txt build-coverage/branches.txt --print-summary build-coverage/lib |
    tee build-coverage/summary.txt
}

groups=("$@")
((${#groups[@]})) || groups=(unit asan tsan package kamailio)
for group in "${groups[@]}"; do
  if [[ ! $group =~ ^(unit|asan|tsan|package|kamailio|coverage|toolchains|debian)$ ]]; then
    sed -n 's/^# \(Usage.*\)/\1/p' tests/run.sh >&2
    exit 2
  fi
done
need "${build_packages[@]}" libcmocka-dev python3 locales-all gcovr tshark chromium mold

# Kamailio's tests mostly wait, and must keep time. The other groups get what CPU they leave.
if [[ ${#groups[@]} -gt 1 && " ${groups[*]} " == *" kamailio "* ]]; then
  kamailio_log=$(mktemp)
  tests/kamailio/run.sh >"$kamailio_log" 2>&1 &
  kamailio=$!
  trap 'kill "$kamailio" 2>/dev/null || true; rm -f "$kamailio_log"' EXIT
  renice -n 19 -p $$ >/dev/null
fi

for group in "${groups[@]}"; do
  case $group in
  unit | asan | tsan) include "$group" ;;
  coverage)
    check coverage coverage
    sed -n 's/^\(lines\|branches\)/     &/p' build-coverage/summary.txt || true
    ;;
  package) include tests/package/run.sh ;;
  kamailio) [[ -v kamailio ]] || include tests/kamailio/run.sh ;;
  toolchains | debian) include "tests/package/$group.sh" ;;
  esac
done
if [[ -v kamailio ]]; then
  wait "$kamailio" || true
  trap 'rm -f "$kamailio_log"' EXIT
  include cat "$kamailio_log"
fi
conclude
