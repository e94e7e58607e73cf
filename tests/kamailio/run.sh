#!/usr/bin/env bash
# Usage: run.sh [WORD...]
# Builds the Kamailio module and runs its tests, or those with one of the words in their names.
set -euo pipefail
cd "$(dirname "$0")/../.."
source examples/common/setup.sh
PATH=$PATH:/usr/sbin

examples/kamailio/build.sh
need python3 sip-tester kamailio-xml-modules kamailio-utils-modules kamailio-lua-modules \
  kamailio-tls-modules openssl curl redis-server baresip-core libfaketime tshark
PYTHONPATH=tests/kamailio exec python3 tests/kamailio/support/runner.py "$@"
