#!/usr/bin/env bash
# Installs what is missing and builds the Debian packages, into build-debian/.
set -euo pipefail
cd "$(dirname "$0")/../.."
source examples/common/setup.sh

need "${build_packages[@]}" debhelper fakeroot
examples/kamailio/build.sh

version=$(sed -n "s/^  version: '\(.*\)',/\1/p" meson.build)
source=build-debian/libemcsip-$version
rm -rf --one-file-system build-debian
mkdir -p "$source"
cp -r LICENSE README.md meson.build meson_options.txt doc examples include lib "$source"
cp -r examples/debian "$source/debian"
cp -r build-kamailio/modules "$source/debian/modules"

# The builder signs the packages, by the variables that Debian's own tools read.
builder="${DEBFULLNAME:-The libemcsip authors} <${DEBEMAIL:-libemcsip@packages.invalid}>"
sed -i "s|@BUILDER@|$builder|" "$source/debian/control"
printf 'libemcsip (%s) unstable; urgency=medium\n\n  * Release %s.\n\n -- %s  %s\n' "$version" \
  "$version" "$builder" "$(date -R ${SOURCE_DATE_EPOCH:+-d "@$SOURCE_DATE_EPOCH"})" \
  >"$source/debian/changelog"

echo "Building in build-debian/" >&2
(cd "$source" && quietly dpkg-buildpackage --build=binary --no-sign)
ls build-debian/*.deb
