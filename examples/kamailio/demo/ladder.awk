# Draws what the module sipdump wrote at the E-CSCF as a ladder. A party is known by its port.
BEGIN {
    split("5080 5060 5062 5071 5072", ports)
    split("Caller,E-CSCF,LRF,PSAP west,PSAP east", names, ",")
    for (i = 1; i <= 5; i++) {
        column[ports[i]] = 3 + (i - 1) * 16
        heading = heading sprintf("%-16s", names[i])
        rails = rails sprintf("%-16s", "  |")
    }
    print heading
}

function put(line, at, text) {
    return substr(line, 1, at - 1) text substr(line, at + length(text))
}

function draw(    left, right, line, i) {
    left = from < to ? from : to
    right = from < to ? to : from
    line = rails
    for (i = left + 1; i < right; i++)
        line = put(line, i, "-")
    line = from < to ? put(line, right - 1, ">") : put(line, left + 1, "<")
    line = substr(put(line, left + 3, " " label " "), 1, 69) note
    sub(/ +$/, "", line)
    print line
}

{ sub(/\r$/, "") }
$1 == "srcport:" { from = column[$2]; note = "" }
$1 == "dstport:" { to = column[$2] }
$1 == "SIP/2.0" { label = $2 }
$3 == "SIP/2.0" { label = $1 }
$1 == "P-Asserted-Identity:" && label ~ /INVITE|300/ { note = $2 }
label == "NOTIFY" && match($0, /[a-z]+<\/state>/) { note = substr($0, RSTART, RLENGTH - 8) }
label ~ /NOTIFY|UPDATE/ && match($0, /pos[^>]*>[0-9. ]+</) {
    note = substr($0, RSTART, RLENGTH - 1)
    sub(/.*>/, "", note)
}
label == "SUBSCRIBE" && $1 == "Event:" { note = $2; sub(/;.*/, "", note) }
$1 == "proto:" { transport = $2 }
# A large INVITE tries TCP first, which these PSAPs refuse.
/^\|\|\|\|/ && !(transport == "tcp" && to > column[5062]) { draw() }
