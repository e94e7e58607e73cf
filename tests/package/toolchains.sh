#!/usr/bin/env bash
# Builds with other toolchains and with missing parts, and programs that were built for a release.
set -euo pipefail
cd "$(dirname "$0")/../.."
source examples/common/setup.sh
source tests/support/tally.sh

need "${build_packages[@]}" git clang llvm
top=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
core=(-Dbuildtype=plain -Ddirectory=disabled -Dcommand=disabled -Dtests=disabled)
first_release=87ff971

# The program has a function of its own by the name of one of the library's.
printf '%s\n' '#include <emcsip/emcsip.h>' '#include <string.h>' 'int text_lower(void) { return 0; }' \
  'int main(void) { return strcmp(emcsip_version(), EMCSIP_VERSION_STRING) + text_lower(); }' \
  >"$work/host.c"

# set_up_cross NAME FAMILY LINE...: a build for that processor, with more lines under [binaries].
set_up_cross() {
  printf '%s\n' '[host_machine]' "system = 'linux'" "cpu_family = '$2'" "cpu = '$2'" \
    "endian = 'little'" '[properties]' 'needs_exe_wrapper = true' '[binaries]' "ar = 'ar'" \
    "pkgconfig = 'pkg-config'" "${@:3}" >"$work/$1.ini"
  meson setup "$work/$1" --cross-file "$work/$1.ini" "${core[@]}" | tee "$work/$1.log"
}

# archive_links NAME COMPILER...: the names that the archive leaves to its dependencies stay open,
# since a machine has those for its own processor alone.
archive_links() {
  ninja -C "$work/$1" lib/libemcsip.a &&
    "${@:2}" -Iinclude -o "$work/$1/host" "$work/host.c" "$work/$1/lib/libemcsip.a" \
      -Wl,--unresolved-symbols=ignore-all
}

with_cc_m32() {
  set_up_cross cc-m32 x86 "c = ['gcc', '-m32']" "objcopy = 'objcopy'" && archive_links cc-m32 gcc -m32
}

with_cflags_m32() {
  set_up_cross cflags-m32 x86 "c = 'gcc'" "objcopy = 'objcopy'" '[built-in options]' \
    "c_args = ['-m32']" "c_link_args = ['-m32']" && archive_links cflags-m32 gcc -m32
}

with_thin_lto() {
  CC=clang CFLAGS=-flto=thin meson setup "$work/thin" "${core[@]}" && ninja -C "$work/thin" &&
    archive_links thin clang
}

# Where a cross file names none, meson may still find the build machine's, which may be of no use.
without_objcopy() {
  set_up_cross none "$(uname -m)" "c = 'cc'" && ninja -C "$work/none" &&
    set_up_cross useless "$(uname -m)" "c = 'cc'" "objcopy = 'false'" &&
    grep 'Static libraries *: no' "$work/useless.log" &&
    ninja -C "$work/useless" -t targets all >"$work/targets" &&
    grep '^lib/libemcsip\.so\.[0-9.]*:' "$work/targets" && ! grep 'emcsip\.o:' "$work/targets"
}

missing_parts_are_named() {
  mkdir "$work/pc" &&
    cp "$(pkg-config --variable pcfiledir libosip2)"/{libosip2,libxml-2.0}.pc "$work/pc" &&
    PKG_CONFIG_LIBDIR=$work/pc CMAKE=false meson setup "$work/bare" | tee "$work/log" &&
    grep 'The emcsip command *: no: .*libinih-dev libjansson-dev' "$work/log" &&
    grep 'libemcsip-directory *: no: .*libgeos-dev' "$work/log"
}

# The released command, linked against the released libraries, takes a whole call through today's.
# Its source must also compile against today's headers.
released_programs_work() {
  local old=$work/released new=$work/today
  mkdir "$old" && git archive $first_release | tar -x -C "$old" &&
    meson setup "$old/build" "$old" -Dbuildtype=plain -Dtests=disabled &&
    ninja -C "$old/build" examples/cli/emcsip examples/embed_osip &&
    meson setup "$new" -Dbuildtype=plain -Dtests=disabled -Darchives=disabled -Dcommand=disabled &&
    ninja -C "$new" && find "$old/build" -name 'libemcsip*.so*' ! -type d -delete || return

  export LD_LIBRARY_PATH=$new/lib:$new/lib/directory
  "$old/build/examples/cli/emcsip" demo | grep 'which frees' &&
    "$old/build/examples/embed_osip" <"$old/examples/data/invite.sip" | grep '^Route: <sip:west@' &&
    cc -std=c11 -D_GNU_SOURCE -DHAVE_DIRECTORY -Wall -Werror -fsyntax-only -I"$top/include" \
      -I"$old/examples" "$old"/examples/{cli/,common/,embed_}*.c
}

if [[ $(uname -m) == x86_64 ]]; then
  need gcc-multilib
  check toolchain/cc-m32 with_cc_m32
  check toolchain/cflags-m32 with_cflags_m32
else
  skip toolchain/m32 "this machine is not x86-64"
fi
check toolchain/thin-lto with_thin_lto
check toolchain/no-objcopy without_objcopy
check toolchain/missing-parts missing_parts_are_named
if git cat-file -e $first_release 2>/dev/null; then
  check toolchain/released-programs released_programs_work
else
  skip toolchain/released-programs "it needs the git history"
fi
conclude
