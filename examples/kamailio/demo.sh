#!/usr/bin/env bash
# Installs what is missing, builds the module, and runs ecscf.cfg and lrf.cfg on a loopback address.
# One call fails over to a second PSAP, which fetches the caller's newest location. Exits 0 only if
# the call completed and its reference was freed.
set -euo pipefail
cd "$(dirname "$0")/../.."
source examples/common/setup.sh
PATH=$PATH:/usr/sbin

here=$PWD/examples/kamailio
"$here/build.sh"
need sip-tester curl
modules=$PWD/build-kamailio/modules:$(kamailio -I | sed -n 's/.*paths to modules: //p')

# No other process has this one's id, so no other demo has this address.
address=127.$(($$ >> 16 & 63 | 128)).$(($$ >> 8 & 255)).$(($$ & 255))
work=$(mktemp -d)
cd "$work"

finish() {
  local status=$? running
  mapfile -t running < <(jobs -pr)
  ((${#running[@]} == 0)) || kill "${running[@]}" 2>/dev/null || true
  wait
  ((status == 0)) || tail -n 20 ./*.log >&2
  rm -rf "$work"
}
trap finish EXIT

# await WHAT COMMAND...
await() {
  local deadline=$((SECONDS + 20))
  until "${@:2}" >/dev/null 2>&1; do
    ((SECONDS < deadline)) || {
      echo "Waited in vain for $1." >&2
      exit 1
    }
    sleep 0.1
  done
}

# is ROLE COUNTER VALUE
is() {
  [[ $(kamcmd -s "unix:$work/$1.ctl" cnt.get emcsip "$2") == "$3" ]]
}

# start ROLE [OPTION...]: runs ROLE.cfg, followed by the lines on standard input.
start() {
  printf '%s\n' '#!KAMAILIO' dns=no rev_dns=no "include_file \"$here/$1.cfg\"" "$(cat)" >"$1.cfg"
  kamailio -DD -E -f "$work/$1.cfg" -L "$modules" -Y "$work" -w "$work" -A "ADDRESS=$address" \
    -A "PEERS=\"$address\"" -A "CONTROL_SOCKET=\"unix:$work/$1.ctl\"" \
    -A "POOL_FILE=\"$work/pool\"" -A "STATE_FILE=\"$work/calls\"" -A "KEY_FILE=\"$work/key\"" \
    "${@:2}" >"$1.log" 2>&1 &
  await "the $1 to start" is "$1" errors 0
}

# play SCENARIO PORT [OPTION...]: starts SIPp for one call.
play() {
  sipp -sf "$here/demo/$1.xml" -i "$address" -mi "$address" -ci "$address" -p "$2" -bind_local \
    -m 1 -timeout 30s -timeout_error -nostdin "${@:3}" >"$1.log" 2>&1 &
}

# The last thing to happen is the answer to the last NOTIFY.
is_traced() {
  awk -f "$here/demo/ladder.awk" trace/*.data >ladder &&
    sed -n '/terminated/,$p' ladder | grep -q -- '|<- 200 -*|  *|  *|$' && is ecscf watchers 0
}

# Asks as a PSAP would, at the URL that came in its INVITE, for what the caller's UPDATE has said.
fetch_location() {
  url=$(grep -ohm 1 "http://$address:5062/location/[[:alnum:]_-]*" trace/*.data) &&
    curl -qsf --noproxy '*' -H 'Content-Type: application/held+xml' "$url" \
      -d '<locationRequest xmlns="urn:ietf:params:xml:ns:geopriv:held"/>' >location.xml &&
    grep -q '48\.2025' location.xml
}

for file in ecscf.ini lrf.ini psaps.geojson; do
  sed "s/127\.0\.0\.1/$address/; s/^;location/location/" "$here/$file" >"$file"
done
mkdir trace
start lrf -A WITH_HTTP </dev/null
start ecscf <<END
loadmodule "sipdump.so"
modparam("sipdump", "enable", 1)
modparam("sipdump", "folder", "$work/trace")
END

play overloaded 5071
west=$!
play psap 5072
east=$!
play caller 5080 "$address:5060"
for party in $! "$west" "$east"; do
  wait "$party" || {
    echo "The call did not complete." >&2
    exit 1
  }
done
await "the caller's newest location" fetch_location
await "the LRF to free the reference" is lrf references_in_use 0
await "the trace" is_traced

echo
cat ladder
echo
echo "The west PSAP refused, the east one answered, and the LRF has freed the reference."
echo "The caller had moved, and HELD at $url says where to:"
grep -oE '<[^/<]*(pos|radius)\b[^<]*<[^>]*>' location.xml | awk '{ print "  " $0 }'
