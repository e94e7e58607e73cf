#!/usr/bin/env bash
# Usage: tests/bench/run.sh [MESSAGE]
# Builds for release and prints one "NAME RATIO" line a row. doc/performance.md explains them.
set -euo pipefail
message=$(realpath -e "${1:-$(dirname "$0")/../../examples/data/invite.sip}")
cd "$(dirname "$0")/../.."
source examples/common/setup.sh

need "${build_packages[@]}" libcmocka-dev
configure build-release -Dbuildtype=release -Ddirectory=enabled -Dtests=enabled
quietly ninja -C build-release tests/bench/{core,held,lost,directory}_bench
build-release/tests/bench/core_bench "$message"
build-release/tests/bench/held_bench
build-release/tests/bench/lost_bench
EMCSIP_SHARED=${EMCSIP_SHARED:-../shared} build-release/tests/bench/directory_bench
