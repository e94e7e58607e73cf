"""The demo."""

import contextlib
import os
import re
import signal
import subprocess

from lab import EXAMPLES


def run_demo(path):
    """However the demo ends, nothing that it started is left in its process group."""
    with subprocess.Popen([EXAMPLES / "demo.sh"], stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                          text=True, env={**os.environ, "PATH": path}, process_group=0) as demo:
        output = demo.communicate()
    with contextlib.suppress(ProcessLookupError):
        os.killpg(demo.pid, signal.SIGKILL)
        raise AssertionError("the demo left processes behind")
    return subprocess.CompletedProcess(demo.args, demo.returncode, *output)


def test_demo(net):
    demo = run_demo(os.environ["PATH"])
    assert demo.returncode == 0, demo.stderr
    assert re.search("INVITE.* 300 .* 503 .*INVITE.* 200 .*BYE.*terminated", demo.stdout, re.S)
    assert re.search("HELD at http.*pos>48.2025 16.3715<", demo.stdout, re.S), demo.stdout


def test_demo_fails_with_its_call(net):
    net.write("sipp", "#!/bin/sh\nexit 1\n").chmod(0o755)
    demo = run_demo(f"{net.folder}:{os.environ['PATH']}")
    assert demo.returncode == 1 and "The call did not complete." in demo.stderr, demo.stderr
