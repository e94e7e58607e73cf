#!/usr/bin/env bash
# Installs what is missing and builds the module for the installed Kamailio, as
# build-kamailio/modules/emcsip.so; beside it Kamailio's http_async_client.so, if that is not
# installed; and the command, as build-kamailio/emcsip. With EMCSIP_QUICK set nothing is optimised.
set -euo pipefail
cd "$(dirname "$0")/../.."
source examples/common/setup.sh
PATH=$PATH:/usr/sbin

# fetch_source FOLDER VERSION: unpacks Debian's source package, since there is none with headers.
# The system's apt is left alone: its own sources are copied, as deb-src, into a private list.
fetch_source() {
  local folder=$1 version=$2 apt=$1.apt list parts file
  eval "$(apt-config shell list Dir::Etc::SourceList/f parts Dir::Etc::SourceParts/d)"
  rm -rf "$folder" "$apt"
  mkdir -p "$apt"/{parts,lists/partial,cache}
  for file in "$list" "$parts"*.list; do
    [[ ! -f $file ]] || sed -nE 's/^\s*deb\s/deb-src /p' "$file"
  done >"$apt/parts/one-line.list"
  for file in "$parts"*.sources; do
    [[ ! -f $file ]] || sed -E 's/^Types:.*/Types: deb-src/I' "$file" >"$apt/parts/${file##*/}"
  done

  local private=(-o Dir::Etc::SourceList=/dev/null -o "Dir::Etc::SourceParts=$apt/parts"
    -o "Dir::State::Lists=$apt/lists" -o "Dir::Cache=$apt/cache")
  # A source that has no source packages does no harm, if Debian's own has answered.
  apt-get "${private[@]}" update >"$apt/update.log" 2>&1 || true
  (cd "$apt" && quietly apt-get "${private[@]}" source "kamailio=$version") || {
    cat "$apt/update.log" >&2
    echo "The source of kamailio $version is not to be had from this system's apt sources." >&2
    return 1
  }
  mv "$apt"/kamailio-*/ "$folder"
  rm -rf "$apt"
}

# write_defines FOLDER: Kamailio loads only a module that was built with its own switches.
write_defines() {
  local mutex=()
  quietly make -C "$1" cfg
  [[ $(kamailio -I) != *TLS_PTHREAD_MUTEX_SHARED* ]] || mutex=(-DKSR_PTHREAD_MUTEX_SHARED)
  sed -n 's/^C_DEFS=//p' "$1/config.mak" | xargs printf '%s\n' "${mutex[@]}" |
    sed -E '/=/!s/$/=1/; s/^-D([^=]*)=/#define \1 /' >"$1/defines.tmp"
  mv "$1/defines.tmp" "$1/kamailio_defines.h"
}

had_kamailio=$(command -v kamailio || true)
# Kamailio needs netbase, and does not depend on it.
need "${build_packages[@]}" kamailio netbase dpkg-dev xz-utils bison flex \
  libhiredis-dev
# The package starts a proxy of its own, on every interface. Nobody has asked for that one.
if [[ -z $had_kamailio && -d /run/systemd/system ]]; then
  quietly as_root systemctl disable --now kamailio
fi
mkdir -p build-kamailio/modules
exec {lock}>build-kamailio/lock
flock "$lock"

version=$(dpkg-query -W -f '${source:Version}' kamailio)
tree=$PWD/build-kamailio/kamailio-$version
if [[ ! -f $tree/src/kamailio_defines.h ]]; then
  echo "Fetching the source of kamailio $version" >&2
  fetch_source "$tree" "$version"
  write_defines "$tree/src"
fi

# Lookups need this module of Kamailio's own, which Debian 12 has not packaged.
client=http_async_client
if [[ ! -f $(kamailio -I | sed -n 's/.*paths to modules: //p')/$client.so ]]; then
  if [[ ! -f $tree/src/modules/$client/$client.so ]]; then
    need libevent-dev
    pkg-config --exists libcurl || need libcurl4-openssl-dev
    switch=$(sed -n 's/^#define \(KSR_PTHREAD_MUTEX_SHARED\).*/-D\1/p' "$tree/src/kamailio_defines.h")
    quietly make -C "$tree/src/modules/$client" CC="${CC-cc} $switch"
  fi
  install -C -m 644 "$tree/src/modules/$client/$client.so" build-kamailio/modules/
fi

echo "Building in build-kamailio/" >&2
folder=build-kamailio/meson
options=(-Db_lto=true -Dc_args="${CPPFLAGS-} ${CFLAGS-} -fno-plt")
if [[ -n ${EMCSIP_QUICK-} ]]; then
  folder=build-kamailio/quick
  options=(-Dbuildtype=debug -Dwerror=true)
fi
configure "$folder" -Dkamailio_source="$tree/src" -Ddefault_library=static -Ddirectory=enabled \
  -Dcommand=enabled -Dtests=disabled "${options[@]}"
quietly ninja -C "$folder" examples/kamailio/module/emcsip.so examples/cli/emcsip
install -C -m 755 "$folder/examples/cli/emcsip" build-kamailio/
install -C -m 644 "$folder/examples/kamailio/module/emcsip.so" build-kamailio/modules/
