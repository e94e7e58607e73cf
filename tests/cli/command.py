"""What the tests of the emcsip command share."""
import json
import os
import pathlib
import subprocess
import tempfile
import unittest

SOURCE = pathlib.Path(os.environ["EMCSIP_SOURCE"])
SHARED = SOURCE / os.environ.get("EMCSIP_SHARED", "../shared")
COMMAND = os.environ["EMCSIP_COMMAND"]
DATA = SOURCE / "examples/data"
INVITE = DATA / "invite.sip"
POLICY = ("--policy", DATA / "policy.ini")
WITH_LRF = (*POLICY, "--set", "ecscf.lrf=sip:lrf.ims.example.net")

needs_directory = unittest.skipUnless(os.environ["EMCSIP_DIRECTORY"] == "true", "no directory")


def run(*words, stdin=b"", code=0):
    done = subprocess.run([COMMAND, *map(str, words)], input=stdin, capture_output=True, timeout=60)
    assert done.returncode == code, (words, done.returncode, done.stderr.decode(errors="replace"))
    return done


def ask(*words, stdin=b""):
    return json.loads(run(*words, "--json", stdin=stdin).stdout)


def values(message, name):
    """The values of a header's lines, read without the library."""
    lines = message.split("\r\n\r\n")[0].split("\r\n")[1:]
    return [line.split(":", 1)[1].strip() for line in lines
            if line.lower().startswith(name.lower() + ":")]


def response_to(request, status, lines=""):
    head = "".join(f"{name}: {value}\r\n" for name in ("Via", "From", "Call-ID", "CSeq")
                   for value in values(request, name))
    to = values(request, "To")[0]
    return f"SIP/2.0 {status} X\r\n{head}To: {to}{'' if ';tag=' in to else ';tag=p'}\r\n{lines}\r\n"


class Case(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = pathlib.Path(folder.name)

    def file(self, content):
        path = self.folder / f"file{len(list(self.folder.iterdir()))}"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def refused(self, code, cause, *words):
        done = run(*words, code=code)
        self.assertEqual(done.stdout, b"")
        self.assertIn(cause, done.stderr.decode())
