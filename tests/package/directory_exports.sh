#!/bin/sh
# Usage: exports.sh HEADER SHARED STATIC CORE
# Both libraries export what the header declares and nothing else, and the core needs none of it.
set -eu

declared=$(grep -v '^ *\(/\?\*\)' "$1" | grep -o 'emcsip_directory_[a-z_]*(' | tr -d '(' | sort)

check() {
    defined=$(nm --defined-only "$@" | awk 'NF == 3 && $2 != "A" { sub(/@.*/, "", $3); print $3 }' | sort)
    if [ "$defined" != "$declared" ]; then
        printf 'nm %s has\n%s\ninstead of\n%s\n' "$*" "$defined" "$declared" >&2
        exit 1
    fi
}
check --dynamic "$2"
check --extern-only "$3"

if readelf --dynamic "$4" | grep -E 'NEEDED.*(directory|geos|jansson|csv)' >&2; then
    exit 1
fi
