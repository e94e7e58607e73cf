#!/usr/bin/env bash
# The library as others get it: installed from a meson dist archive, and as a subproject from git.
# Both are made of the last commit. With --update-abi, it writes this version's ABI baselines instead.
set -euo pipefail
cd "$(dirname "$0")/../.."
source examples/common/setup.sh
source tests/support/tally.sh

need "${build_packages[@]}" git xz-utils abigail-tools man-db liblzma-dev zlib1g-dev libicu-dev
top=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
prefix=$work/prefix
version=$(sed -n "s/^  version: '\([0-9]*\.[0-9]*\).*/\1/p" meson.build)
export PKG_CONFIG_PATH=$prefix/lib/pkgconfig
options=(-Ddirectory=enabled -Dcommand=enabled -Dtests=disabled --prefix "$prefix" --libdir lib)

install_from() {
  meson setup "$work/build" "$1" -Dbuildtype=debug "${options[@]}" && meson install -C "$work/build"
}

install_from_archive() {
  git clone -q "$top" "$work/clone" &&
    meson setup "$work/dist" "$work/clone" "${options[@]}" &&
    meson dist -C "$work/dist" --no-tests &&
    mkdir "$work/source" &&
    tar -xf "$work"/dist/meson-dist/*.tar.xz -C "$work/source" --strip-components 1 &&
    install_from "$work/source"
}

# routes PSAP PROGRAM: the program must send the example INVITE to that PSAP.
routes() {
  LD_LIBRARY_PATH=$prefix/lib "$2" <"$top/examples/data/invite.sip" >"$work/routed" &&
    grep "^Route: <sip:$1@psap.example.net;lr>" "$work/routed"
}

# embeds EXAMPLE PSAP [-static]: builds it outside the checkout with pkg-config alone.
embeds() {
  local flags
  flags=$(pkg-config ${3:+--static} --cflags --libs emcsip) || return
  # shellcheck disable=SC2086 # the flags are words
  cp "examples/$1.c" "$work" && cc ${3:-} -o "$work/$1" "$work/$1.c" $flags && routes "$2" "$work/$1"
}

readme_example_builds() {
  # shellcheck disable=SC2016,SC2046 # the backticks are Markdown's, and the flags are words
  sed -n '/^```c$/,/^```$/{/^```/!p}' README.md >"$work/readme.c" && grep emcsip_ "$work/readme.c" &&
    cc -Wall -Werror -c -o "$work/readme.o" "$work/readme.c" $(pkg-config --cflags emcsip)
}

headers_stand_alone() {
  local header strictly=(-pedantic -Wall -Wextra -Werror -fsyntax-only -I"$prefix/include")
  for header in "$prefix"/include/emcsip/*.h; do
    cc -std=c11 "${strictly[@]}" -x c "$header" && c++ "${strictly[@]}" -x c++ "$header" || return
  done
  # shellcheck disable=SC2046 # the flags are words
  c++ -std=c++11 -Wall -Wextra -Werror -o "$work/cxx" tests/package/outside.cpp \
    $(pkg-config --cflags --libs emcsip-directory) && LD_LIBRARY_PATH=$prefix/lib "$work/cxx"
}

defined_in() {
  nm --defined-only --extern-only "$@" | awk 'NF == 3 && $2 != "A" { sub(/@.*/, "", $3); print $3 }' |
    sort
}

exports_are_the_headers() {
  local declared
  declared=$(cc -E -P -I"$prefix/include" "$prefix/include/emcsip/emcsip.h" | tr '\n' ' ' |
    grep -oP 'visibility\("default"\)\)\)[^;(]*?\Kemcsip_\w+(?=\()' | sort)
  [[ $declared ]] && diff <(echo "$declared") <(defined_in -D "$prefix/lib/libemcsip.so") &&
    diff <(echo "$declared") <(defined_in "$prefix/lib/libemcsip.a") &&
    objdump -p "$prefix/lib/libemcsip.so" | grep 'SONAME *libemcsip\.so\.0$'
}

# Anything that is not listed fails, so a new call has to be looked at. So does a variable that would
# outlive a call.
is_pure() {
  local library=$prefix/lib/libemcsip
  nm -D --undefined-only "$library.so" | awk '$1 == "U" { sub(/@.*/, "", $2); print $2 }' >"$work/calls"
  {
    grep -vxEf <(grep -v '^#' tests/package/pure-symbols.txt) "$work/calls"
    objdump -p "$library.so" | grep NEEDED | grep -vE 'libosip|libxml2|libz\.|libm\.|libc\.'
    objdump -t "$library.a" | grep -E ' O \.t?(bss|data)(\.rel|\.rel\.local)?\s'
  } | tee "$work/impure"
  grep -qx malloc "$work/calls" && [[ ! -s $work/impure ]]
}

command_is_installed() {
  "$prefix/bin/emcsip" demo | grep 'which frees' && test -s "$prefix/share/man/man1/emcsip.1" &&
    [[ -z $(LC_ALL=C.UTF-8 man --warnings -l "$prefix/share/man/man1/emcsip.1" 2>&1 >/dev/null) ]]
}

abi_of() {
  abidw --no-corpus-path --no-comp-dir-path --no-show-locs --no-architecture --drop-private-types \
    --drop-undefined-syms --short-locs --type-id-style hash --headers-dir "$prefix/include" \
    --suppressions tests/package/abi/opaque.abignore "$prefix/lib/lib$1.so"
}

# abi_is_kept LIBRARY: against the baseline of every release, and of this version.
abi_is_kept() {
  local baseline
  abi_of "$1" >"$work/$1.abi" && test -s "tests/package/abi/$1-$version.abi" || return
  for baseline in "tests/package/abi/$1"-[0-9]*.abi; do
    abidiff --leaf-changes-only --no-added-syms --suppressions tests/package/abi/growth.abignore \
      "$baseline" "$work/$1.abi" || return
  done
}

versions_agree() {
  printf '%s\n' '#include <emcsip/emcsip.h>' '#include <stdio.h>' \
    '#if !EMCSIP_VERSION_AT_LEAST(0, 2, 0) || EMCSIP_VERSION_AT_LEAST(EMCSIP_VERSION_MAJOR + 1, 0, 0)' \
    '#error' '#endif' 'int main(void) { printf("%d.%d.%d %s %s", EMCSIP_VERSION_MAJOR,' \
    'EMCSIP_VERSION_MINOR, EMCSIP_VERSION_PATCH, EMCSIP_VERSION_STRING, emcsip_version()); }' \
    >"$work/version.c"
  local full
  full=$(pkg-config --modversion emcsip)
  # shellcheck disable=SC2046 # the flags are words
  cc -o "$work/version" "$work/version.c" $(pkg-config --cflags --libs emcsip) &&
    [[ $(LD_LIBRARY_PATH=$prefix/lib "$work/version") == "$full $full $full" ]] &&
    ! nm -D --defined-only "$prefix"/lib/libemcsip{,-directory}.so | grep ' T ' | grep -v '@@EMCSIP_'
}

# It is built without the directory, so it also shows that nothing else needs it. Its parent
# optimises at link time, which the sealed archives have to survive, and it installs nothing.
works_as_subproject() {
  local outside=$work/outside
  mkdir -p "$outside/subprojects" && cp examples/embed_osip.c "$outside" &&
    printf '%s\n' '[wrap-git]' "url = file://$top" "revision = $(git rev-parse HEAD)" '[provide]' \
      'dependency_names = emcsip' >"$outside/subprojects/libemcsip.wrap" &&
    printf '%s\n' "project('outside', 'c')" \
      "executable('app', 'embed_osip.c', dependencies: dependency('emcsip'))" >"$outside/meson.build" &&
    meson setup "$outside/build" "$outside" --force-fallback-for emcsip -Db_lto=true \
      -Dlibemcsip:directory=disabled -Dlibemcsip:command=enabled -Dlibemcsip:default_library=static &&
    ninja -C "$outside/build" && routes west "$outside/build/app" &&
    "$outside/build/subprojects/libemcsip/examples/cli/emcsip" demo | grep 'east@' &&
    [[ $(meson introspect --installed "$outside/build") == '{}' ]]
}

if [[ ${1:-} == --update-abi ]]; then
  quietly install_from "$top"
  for library in emcsip emcsip-directory; do
    abi_of $library >"tests/package/abi/$library-$version.abi"
  done
  exit
fi
if [[ ! -e .git ]]; then
  echo "These tests need a git checkout."
  echo "0 passed, 0 failed, 1 skipped"
  exit
fi

check package/archive install_from_archive
check package/embed-bytes embeds embed_bytes default
check package/embed-osip embeds embed_osip west
check package/static embeds embed_osip west -static
check package/readme readme_example_builds
check package/headers headers_stand_alone
check package/exports exports_are_the_headers
check package/purity is_pure
check package/command command_is_installed
check package/abi abi_is_kept emcsip
check package/directory-abi abi_is_kept emcsip-directory
check package/versions versions_agree
check package/subproject works_as_subproject
conclude
