#!/bin/sh
# Usage: seal.sh INPUT OBJECT PATTERN OBJCOPY COMPILER [FLAG...]
# Merges an archive into one object whose only global names match PATTERN. With --probe in place of
# INPUT, it tries that on a library of one function, to tell whether this toolchain can do it.
set -eu
input=$1 object=$2 pattern=$3 objcopy=$4
shift 4

# The helpers that a compiler puts into every object stay global, since the linker keeps one copy of
# each for the whole program.
seal() {
    "$@" -r -nostdlib -Wl,--whole-archive "$input" -Wl,--no-whole-archive -o "$object"
    "$objcopy" --wildcard --keep-global-symbol="$pattern" \
        --keep-global-symbol='__x86.get_pc_thunk.*' --keep-global-symbol='__x86_*_thunk*' \
        --keep-global-symbol='DW.ref.*' --keep-global-symbol='__llvm_*' "$object"
}

if [ "$input" != --probe ]; then
    seal "$@"
    exit
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
input=library.o
echo 'int own; int emcsip_probe(void); int emcsip_probe(void) { return own; }' >library.c
echo 'int own = 1; int emcsip_probe(void); int main(void) { return emcsip_probe() + own; }' >main.c
"$@" -w -fPIC -c library.c
seal "$@"
"$@" -w -fPIC main.c "$object" -o main
