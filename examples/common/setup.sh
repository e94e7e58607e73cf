# shellcheck shell=bash
# What the project's scripts share. They source it from the top of the checkout.

# What a full build needs.
# shellcheck disable=SC2034 # the scripts that source this use it
build_packages=(build-essential meson ninja-build pkg-config libosip2-dev libxml2-dev libgeos-dev
  libjansson-dev libcsv-dev libinih-dev zlib1g-dev)

# as_root COMMAND...: runs it, through sudo unless this is root.
as_root() {
  if ((EUID == 0)); then
    "$@"
  else
    sudo "$@"
  fi
}

# need PACKAGE...: installs those of the Debian packages that are missing.
need() {
  local missing=() package
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian. Assuming that the equivalents of these are installed: $*" >&2
    return
  fi
  for package in "$@"; do
    dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0

  echo "Installing ${missing[*]}" >&2
  {
    flock 9 # one script at a time
    as_root apt-get update -qq >&2 9<&- || echo "Some package lists could not be updated." >&2
    as_root env DEBIAN_FRONTEND=noninteractive apt-get -o DPkg::Lock::Timeout=300 install -y -qq \
      --no-install-recommends "${missing[@]}" >/dev/null 9<&-
  } 9</var/lib/dpkg
}

# quietly COMMAND...: shows the command's output only if it fails.
quietly() {
  local output
  output=$("$@" 2>&1) || {
    printf '%s\n' "$output" >&2
    return 1
  }
}

# configure FOLDER [MESON-OPTION...]: sets up a build folder, or brings its options up to date.
configure() {
  local folder=$1
  shift
  if [[ -f $folder/build.ninja ]]; then
    quietly meson configure "$folder" "$@"
  else
    quietly meson setup "$folder" "$@"
  fi
}
