"""A SIP stack that we did not write, at both ends of a call."""

import re

from lab import PORT, Process, wait_until
from network import FIRST_REFERENCE
from runner import lasts


class Baresip(Process):
    def __init__(self, net, name, account, *options):
        folder = net.folder / name
        folder.mkdir()
        address = net.address(name)
        (folder / "accounts").write_text(f"{account};regint=0\n")
        (folder / "config").write_text("\n".join([
            f"sip_listen {address}:{PORT}", f"net_interface {address}",
            f"dns_server {address}:53",  # where nothing listens
            "audio_source ausine,440", "audio_player aubridge,none", "audio_alert aubridge,none",
            "ausrc_srate 48000", "ausrc_channels 2", "module_path /usr/lib/baresip/modules",
            "module g711.so", "module ausine.so", "module aubridge.so",
            "module_tmp account.so", "module_app menu.so", ""]))
        super().__init__(net, name,
                         ["stdbuf", "-oL", "baresip", "-4", "-s", "-f", folder, *options])

    def await_log(self, pattern):
        wait_until(lambda: re.search(pattern, self.log()), f"{self.name} to log {pattern}")


@lasts(6)
def test_baresip_calls_112_and_baresip_answers(net):
    """It has no location, so the default PSAP gets the call."""
    ecscf, lrf = net.ecscf_and_lrf()
    psap = Baresip(net, "default", "<sip:112@ims.invalid>;answermode=auto")
    psap.await_log("baresip is ready")
    caller = Baresip(net, "ue", f'<sip:caller@ims.invalid>;outbound="sip:{ecscf.address}:{PORT}"',
                     "-e", "/dial sip:112@ims.invalid", "-t", "4")

    for party in caller, psap:
        party.await_log("Call established")
        party.await_log("incoming rtp for 'audio' established")
    assert f"P-Asserted-Identity: <{FIRST_REFERENCE}>" in psap.log()
    psap.await_log("BYE sip:")
    lrf.await_counter("references_in_use", 0)
    assert ecscf.counter("answered") == 1
