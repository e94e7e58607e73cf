#!/bin/sh
# Usage: embed.sh FILE
# Prints C source that holds the file as the string demo_map.
set -eu
echo 'const char demo_map[] = {'
od -An -v -to1 "$1" | sed "s/ \([0-7]*\)/'\\\\\1',/g"
echo '0};'
