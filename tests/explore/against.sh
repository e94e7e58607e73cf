#!/usr/bin/env bash
# Usage: tests/explore/against.sh COMMIT [DEEPER [SCENARIO]]
# Runs today's explorer on the library of another commit, to see which of its faults it finds.
set -euo pipefail
cd "$(dirname "$0")/../.."
source examples/common/setup.sh

if (($# == 0)); then
  sed -n 's/^# \(Usage.*\)/\1/p' tests/explore/against.sh >&2
  exit 2
fi
need "${build_packages[@]}" git
tree=$PWD/build-explore/$(git rev-parse --short "$1^{commit}")
if [[ ! -f $tree/build/lib/libemcsip.so ]]; then
  rm -rf "$tree"
  mkdir -p "$tree"
  git archive "$1" | tar -x -C "$tree"
  quietly meson setup "$tree/build" "$tree" -Ddirectory=disabled -Dcommand=disabled -Dtests=disabled
  quietly meson compile -C "$tree/build" emcsip:shared_library
fi
"${CC:-cc}" -O2 -I"$tree/include" -o "$tree/explore" tests/explore/*.c \
  -L"$tree/build/lib" -Wl,-rpath,"$tree/build/lib" -lemcsip
exec "$tree/explore" "${@:2}"
