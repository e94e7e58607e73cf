#!/usr/bin/env bash
# The module's sources under gcc's and clang's strict warnings, and under clang-tidy. They are not
# in the ordinary build, since they need Kamailio's headers.
set -euo pipefail
cd "$(dirname "$0")/.."
source examples/common/setup.sh

examples/kamailio/build.sh
need clang clang-tidy
tree=$PWD/build-kamailio/kamailio-$(dpkg-query -W -f '${source:Version}' kamailio)
for compiler in gcc clang; do
  folder=build-kamailio/lint-$compiler
  CC=$compiler configure "$folder" --werror -Dkamailio_source="$tree/src" -Dtests=disabled
  ninja -C "$folder" -t targets all | grep -oP '^examples/kamailio/.*\.c\.o(?=:)' |
    quietly xargs ninja -C "$folder"
done
find examples/kamailio/module -name '*.c' |
  quietly xargs -P "$(nproc)" -n 1 clang-tidy --quiet -p build-kamailio/lint-clang
echo "The Kamailio module is clean."
