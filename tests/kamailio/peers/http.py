"""curl as a PSAP's client, and the certificates for HTTPS."""

import re
import subprocess
from dataclasses import dataclass

HELD = "application/held+xml"


@dataclass
class Answer:
    status: int
    headers: dict
    body: str

    @property
    def longitude(self):
        found = re.search(r"pos>\s*\S+\s+([-\d.]+)", self.body)
        return found and float(found.group(1))

    @property
    def error(self):
        found = re.search(r'<error\b[^>]*\bcode="(\w+)"', self.body)
        return found and found.group(1)


def curl(url, *options, body=None, content_type=HELD):
    posting = ["--data-binary", "@-", "-H", f"Content-Type: {content_type}"] if body else []
    done = subprocess.run(["curl", "-q", "-sSig", "--noproxy", "*", "--max-time", "20", *posting,
                           *map(str, options), url],
                          input=(body or "").encode(), capture_output=True)
    if done.returncode:
        raise ConnectionError(done.stderr.decode())
    head, _, content = done.stdout.decode().partition("\r\n\r\n")
    start, *lines = head.split("\r\n")
    fields = (line.split(": ", 1) for line in lines)
    return Answer(int(start.split()[1]), {name.lower(): value for name, value in fields}, content)


def location_request(types="any", exact=False, device=None):
    identity = ('<device xmlns="urn:ietf:params:xml:ns:geopriv:held:id">'
                f"<uri>{device}</uri></device>") if device else ""
    return ('<locationRequest xmlns="urn:ietf:params:xml:ns:geopriv:held">'
            f'<locationType exact="{str(exact).lower()}">{types}</locationType>{identity}'
            "</locationRequest>")


def location_url(invite):
    return re.search(r"<(https?://[^>]*)>", ", ".join(invite.all("Geolocation"))).group(1)
