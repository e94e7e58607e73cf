#!/usr/bin/env bash
# Usage: reload.sh [VERTICES]
# Builds the Kamailio module, and measures the calls that an LRF redirects while it reloads its map.
set -euo pipefail
cd "$(dirname "$0")/../.."
source examples/common/setup.sh
PATH=$PATH:/usr/sbin

examples/kamailio/build.sh
need python3
PYTHONPATH=tests/kamailio:tests/kamailio/support exec python3 tests/bench/reload.py "$@"
