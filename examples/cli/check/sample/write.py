#!/usr/bin/env python3
"""Writes calls.pcap beside this file: three made-up calls on the map of examples/data."""

from dataclasses import replace
from pathlib import Path

from network import HOSTS, SDP, Call, Message, Sent, capture


def with_offer_alone(message: Message) -> Message:
    return replace(message.set("Content-Type", "application/sdp"), body=SDP.format(HOSTS["ue"]))


def calls() -> list[Sent]:
    # The first PSAP is overloaded, and the E-CSCF loses the location on its way to the second.
    lost = Call(1, edits={"ecscf>east": with_offer_alone})
    # All is well.
    sound = Call(2, position="48.1900 16.3300", contacts=("west",))
    # The LRF sends a caller in the west to the east.
    misrouted = Call(3, position="48.2200 16.3500", contacts=("east",))

    for call in lost, sound, misrouted:
        call.dial()
        call.ask_lrf()
        for name in call.contacts:
            call.attempt(name, 200 if name == call.contacts[-1] else 503)
    return lost.sent + sound.sent + misrouted.sent


if __name__ == "__main__":
    Path(__file__).with_name("calls.pcap").write_bytes(capture(calls()))
