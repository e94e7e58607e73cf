"""SIP messages as they were on the wire, with a character for each byte."""

import email
import re


class Message:
    def __init__(self, text):
        self.text = text
        head, _, self.body = text.partition("\r\n\r\n")
        self.start_line, *self.lines = head.split("\r\n")
        self.uri = self.start_line.split()[1]

    def all(self, name):
        """The value of each line of that name."""
        fields = (line.split(":", 1) for line in self.lines)
        return [value.strip() for field, value in fields if field.lower() == name.lower()]

    def one(self, name):
        values = self.all(name)
        assert len(values) == 1, f"expected one {name} in:\n{self.text}"
        return values[0]

    def list(self, name):
        """Each entry of a field that lists addresses."""
        return [entry for value in self.all(name) for entry in re.findall(r"<[^>]*>[^,]*", value)]

    def parts(self, media_type):
        assert int(self.one("Content-Length")) == len(self.body), "wrong Content-Length"
        whole = email.message_from_string(
            f"Content-Type: {self.one('Content-Type')}\r\n\r\n{self.body}")
        return [part for part in whole.walk() if part.get_content_type() == media_type]


def from_trace(trace, direction):
    heading = rb"message %s [\[(](\d+)\]? bytes\)? ?:\n\n" % direction.encode()
    for found in re.finditer(heading, trace):
        end = found.end() + int(found.group(1))
        if end <= len(trace):
            yield Message(trace[found.end():end].decode("latin-1"))
