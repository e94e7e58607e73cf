#!/usr/bin/env bash
# Usage: tests/bench/kamailio.sh [--brief] [cpu] [rate] [held]
# The Kamailio module under load: prints NAME VALUE lines. All three rows take some eight minutes.
set -euo pipefail
cd "$(dirname "$0")/../.."
source examples/common/setup.sh
PATH=$PATH:/usr/sbin

examples/kamailio/build.sh
need python3 sip-tester kamailio-xml-modules
PYTHONPATH=tests/kamailio/support exec python3 tests/bench/kamailio.py "$@"
