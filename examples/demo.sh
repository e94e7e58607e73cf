#!/usr/bin/env bash
# Usage: examples/demo.sh [--steps] [--ecall]
# Installs what is missing, builds the emcsip command, and shows one emergency call.
set -euo pipefail
cd "$(dirname "$0")/.."
source examples/common/setup.sh

need "${build_packages[@]}"
echo "Building in build/" >&2
configure build -Ddirectory=enabled -Dcommand=enabled
quietly ninja -C build examples/cli/emcsip
exec build/examples/cli/emcsip demo "$@"
