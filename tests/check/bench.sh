#!/usr/bin/env bash
# Usage: tests/check/bench.sh [MEGABYTES]
# Compares `emcsip check` with tshark alone on made-up captures of 100 MB, and prints ratios.
set -euo pipefail
cd "$(dirname "$0")/../.."
source examples/common/setup.sh

need "${build_packages[@]}" python3 tshark
configure build-release -Dbuildtype=release -Ddirectory=enabled -Dtests=enabled
quietly ninja -C build-release examples/cli/emcsip
exec python3 -B tests/check/bench.py build-release/examples/cli/emcsip "${1:-100}"
