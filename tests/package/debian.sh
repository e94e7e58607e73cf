#!/usr/bin/env bash
# Builds the Debian packages, installs them in a clean root, and routes a call there.
set -euo pipefail
cd "$(dirname "$0")/../.."
source examples/common/setup.sh
source tests/support/tally.sh

need lintian mmdebstrap python3 iproute2
root=$PWD/build-debian/root

# From this machine's own apt sources, with its own settings for reaching them. It gets what the
# packages depend on, and a compiler; then its own dpkg installs them.
make_clean_root() {
  local sources=() needed
  needed=$(find build-debian -maxdepth 1 -name '*.deb' -exec dpkg-deb -f {} Depends \; | tr ',' '\n' |
    awk '!/emcsip/ { print $1 }' | sort -u | paste -sd ,)
  mapfile -t sources < <(find /etc/apt/sources.list{,.d} -type f -size +0 \
    \( -name sources.list -o -name debian.sources \) 2>/dev/null)
  apt-config dump | grep '^Acquire::https\?::' >build-debian/apt.conf || true
  # shellcheck disable=SC2016,SC1091 # mmdebstrap sets $1
  mmdebstrap --variant=apt --aptopt="$PWD/build-debian/apt.conf" \
    --include="systemd,gcc,libc6-dev,pkg-config,$needed" \
    --customize-hook='mkdir "$1/debs" && cp build-debian/*.deb "$1/debs"' \
    --customize-hook='chroot "$1" dpkg --install --recursive /debs' \
    "$(source /etc/os-release && echo "$VERSION_CODENAME")" "$root" "${sources[@]}"
}

a_program_builds() {
  # shellcheck disable=SC2016 # the root's own shell expands it
  cp examples/embed_bytes.c "$root/tmp" &&
    chroot "$root" sh -c 'cc -o /tmp/host /tmp/embed_bytes.c $(pkg-config --cflags --libs emcsip)' &&
    chroot "$root" /tmp/host <examples/data/invite.sip | grep '^Route: <sip:default@' &&
    chroot "$root" emcsip demo | grep 'which frees'
}

units_are_sound() {
  [[ -z $(chroot "$root" systemd-analyze verify --man=no emcsip-{ecscf,lrf}.service 2>&1 |
    grep emcsip | tee /dev/stderr) && -z $(find "$root/etc/systemd" -name 'emcsip-*') ]]
}

check debian/build examples/debian/build.sh
((failed == 0)) || conclude
check debian/lintian lintian --fail-on error build-debian/*.changes
if ((EUID == 0)) && unshare --net --mount true 2>/dev/null; then
  check debian/install make_clean_root
  check debian/program a_program_builds
  check debian/units units_are_sound
  check debian/call unshare --net --mount python3 tests/package/debian_call.py "$root"
else
  skip debian/install "a clean root needs root, and namespaces"
fi
conclude
