"""The terminal and the page: what they show, that text stays text, and what a mask withholds."""
import html
import json
import os
import pty
import re
import shutil
import subprocess
import unittest
from urllib.parse import quote, unquote

from captures import PSAPS, SAMPLE, Case, exported, is_sanitized, needs_tshark, played
from command import COMMAND, needs_directory, run
from network import capture, multipart, psap
from write import calls

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
HOSTILE = ("\"'></pre></title><img src=x onerror=alert(1)><script>alert(1)</script>"
           "\x1b[2J\x9b\xc2\x9b\xe2\x80\xae\x07")

# Runs in a page that has both reports in frames, since they may run no script themselves.
PROBE = """<script>
function outside(page) {
  return {
    foreign: page.querySelectorAll('img, script, link, iframe, [src], [onerror]').length,
    loaded: page.defaultView.performance.getEntriesByType('resource').length,
    lost: [...page.links].filter(link => !page.querySelector(link.getAttribute('href'))).length,
    hostile: page.body.textContent.includes('<script>alert(1)'),
    overflows: page.documentElement.scrollWidth > page.documentElement.clientWidth};
}
function calls(page) {
  const arrow = page.querySelector('#call-1 .arrow.failed'), box = arrow.getBoundingClientRect();
  const opened = arrow.closest('details').querySelector('.opened');
  const before = opened.checkVisibility();
  page.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2).click();
  const area = page.querySelector('#call-1 svg .area').getBBox();
  return {
    ...outside(page), before, after: opened.checkVisibility(), text: opened.innerText,
    roundness: area.width / area.height, shares: page.querySelector('.shares').innerText,
    boundaries: page.querySelectorAll('#call-1 svg .boundary').length,
    verdicts: [...page.querySelectorAll('#call-1 .verdicts code')].map(code => code.textContent)};
}
function directory(page) {
  const boxes = selector => [...page.querySelectorAll(selector)].map(shape => {
    const box = shape.getBBox();
    return [box.x, box.x + box.width, box.height];
  });
  const gap = page.querySelector('svg.whole .gap.pin').getBoundingClientRect();
  return {
    ...outside(page), boundaries: boxes('svg.whole .boundary'), gaps: boxes('svg.whole path.gap'),
    overlaps: boxes('svg.whole path.overlap'), pin: gap.width,
    expired: boxes('svg.whole path.expired'),
    labels: [...page.querySelectorAll('svg.whole text')].map(
      label => label.outerHTML.split('>')[0]),
    fill: getComputedStyle(page.querySelector('svg.whole path.overlap')).fill,
    closeUps: [...page.querySelectorAll('.closeups svg')].map(
      map => map.querySelector('path.gap, path.overlap').getAttribute('class')),
    rows: [...page.querySelectorAll('table .badge')].map(badge => badge.innerText)};
}
onload = () => document.body.textContent = JSON.stringify(
  [calls(frames[0].document), directory(frames[1].document)]);
</script><body><iframe src="page.html" width="1280" height="900"></iframe>
<iframe src="directory.html" width="1280" height="900"></iframe>"""


def strips(*spans):
    """Boundaries one degree high, side by side on the equator."""
    return json.dumps({"type": "FeatureCollection", "features": [
        {"type": "Feature", "properties": {"ServiceURI": f"sip:{west}@x", **properties},
         "geometry": {"type": "Polygon",
                      "coordinates": [[[west, 0], [east, 0], [east, 1], [west, 1], [west, 0]]]}}
        for west, east, properties in spans]})


def hostile_call():
    def poison(message):
        for name in "Subject", "Call-ID", "P-Asserted-Identity", "Geolocation", f"X{HOSTILE}":
            message = message.set(name, HOSTILE)
        return message.swap("application/sdp", HOSTILE).set("Route", f"<sip:{HOSTILE}@psap;lr>")

    return played(4, edits={"ue>pcscf": lambda message: message.set("Call-ID", HOSTILE),
                            "ecscf>west": poison,
                            "180>ue": lambda message: message.swap("Ringing", HOSTILE)})


class Report(Case):
    def outputs(self, sent, *words):
        """The terminal in full, JSON and the page."""
        path, page = self.file(exported(sent)), self.folder / "page.html"
        terminal = self.run_check(path, "--changes", "--html", page, *words)
        return (terminal.stdout + terminal.stderr, self.run_check(path, "--json", *words).stdout,
                page.read_bytes())

    @needs_tshark
    @needs_directory
    @unittest.skipIf(is_sanitized, "tshark starts slowly, and other tests take this path")
    def test_the_sample_gives_a_line_for_each_call_and_then_its_failures(self):
        self.assertEqual(SAMPLE.read_bytes(), capture(calls()))
        done = self.run_check(SAMPLE, *PSAPS)
        lines = done.stdout.decode().splitlines()
        self.assertEqual((done.returncode, done.stderr), (3, b""))
        self.assertEqual([line.split()[0] for line in lines],
                         ["FAIL", "location-lost", "dangling-cid", "ok", "FAIL", "wrong-psap", "3"])
        self.assertRegex(lines[3],
                         r"12:01:34 +urn:service:sos +tel:\+436605550122 -> sip:west@.* 200")
        self.assertIn("at E-CSCF 192.0.2.30:5060, frame 9: ", lines[1])

    def test_a_doubt_is_shown_but_is_no_failure(self):
        path = self.file(exported(played(attempts=[("default", 200)])))
        done = self.run_check(path, "--html", self.folder / "page.html")
        self.assertEqual(done.returncode, 0)
        self.assertRegex(done.stdout, rb"^ok .*\n +perhaps 5.11.3/a at E-CSCF .*frame 6: .*\n1 em")
        self.assertIn("Perhaps <b>5.11.3/a</b>", (self.folder / "page.html").read_text())

    def test_text_from_a_capture_stays_text(self):
        terminal, report, page = self.outputs(hostile_call())
        for output in terminal, report, page:
            self.assertNotRegex(output.decode(), "[\0-\t\v-\x1f\x7f-\x9f\u202e]")
        self.assertIn(b"<script>alert(1)", terminal)
        self.assertIn(b"&lt;script&gt;alert(1)", page)
        self.assertNotRegex(page, rb"<(script|img|link)|url\(|href=\"[^#]")

    def test_a_mask_leaves_no_number_and_no_position(self):
        def tell_all(message):
            return (message.set("From", '"Erika Muster" <sip:erika@example.net>;tag=436605550121')
                    .set("Call-ID", "06605550121@ue").set("Subject", "Hauptgasse 7")
                    .set("Date", "x")
                    .set("Identity", "eyJvcmlnIjoiNDM2NjA1NTUwMTIxIn0")
                    .set("Privacy", "48.19,16.33")
                    .push("Geolocation", "<geo:48.19,16.33>",
                          "<https://lis.example.net/SecretToken>",
                          "<cid:Hauptgasse>")
                    .push("Record-Route", "<sip:+43-660-555-01-21@a;lr>",
                          "<sip:%34%33%36%36%30@b;lr>")
                    .swap("s=-", "s=Erika"))

        body = quote(multipart("48.1977 16.3377"), "")
        sent = played(edits={
            "ue>pcscf": tell_all, "ecscf>west": lambda message: message.swap("48.1900", "48,19x"),
            "lrf>ecscf": lambda message: message.set("Contact", f"<{psap('west')}?body={body}>"),
            "180>ue": lambda message: message.swap("Ringing", "Erika")})
        secrets = (
            r"5550\d|555-01|43660|48[.,]19|16\.33|Erika|erika|Hauptgasse|SecretToken|eyJv|176148"
            r"|0010100640000101|100-257")
        words = PSAPS if os.environ["EMCSIP_DIRECTORY"] == "true" else ()
        for plain, masked in zip(self.outputs(sent, *words), self.outputs(sent, "--mask", *words)):
            self.assertRegex(plain.decode(), secrets)
            self.assertEqual(re.findall(secrets,
                                        unquote(re.sub(r'style="[^"]*"', "", masked.decode()))), [])
            self.assertIn(b"192.0.2.30:5060", masked)
            self.assertIn(b"dangling-cid", masked)
            self.assertNotIn(b"<svg", masked)

    def test_a_page_that_cannot_be_written_or_would_destroy_an_input(self):
        path = self.file(exported(played()))
        self.refused(1, "No such file", "check", path, "--html", self.folder / "no/page.html")
        self.refused(2, "one of the inputs", "check", path, "--html", path)

    def test_progress_is_shown_on_a_terminal_alone(self):
        path = self.file(b"a line of some log\n" * 70000 + bytes(played()[0].message))
        self.assertEqual(self.run_check(path).stderr, b"")
        ours, theirs = pty.openpty()
        subprocess.run([COMMAND, "check", path], stdout=subprocess.DEVNULL, stderr=theirs,
                       check=True)
        self.assertRegex(os.read(ours, 4096), rb"^\rreading 1 MB: +\d+%.*\r\x1b\[K$")
        os.close(ours)
        os.close(theirs)

    @needs_directory
    @unittest.skipUnless(CHROMIUM, "chromium is not installed")
    @unittest.skipIf(is_sanitized, "the page is the same without sanitizers")
    def test_both_pages_in_a_browser(self):
        report = self.outputs(calls() + hostile_call(), *PSAPS)[1]
        boundaries = strips((0, 1, {"DsplayName": "<script>alert(1)</script>"}), (1.001, 2, {}),
                            (1.9, 3, {}), (5, 6, {"Expire": "2020-01-01"}),
                            (1.9, 3, {"ServiceURN": "urn:service:sos.fire"}))
        rows = self.file("uri,country\nsip:a@x,<img src=x>\n")
        run("directory", "check", "--psaps", self.file(boundaries), "--psaps", rows,
            "--html", self.folder / "directory.html", code=3)
        (self.folder / "probe.html").write_text(PROBE)
        done = subprocess.run(
            [CHROMIUM, "--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
             "--disable-sync",
             "--disable-background-networking", "--disable-component-update",
             "--allow-file-access-from-files", f"--user-data-dir={self.folder}/profile",
             *["--no-sandbox"] * (os.geteuid() == 0), "--dump-dom",
             (self.folder / "probe.html").as_uri()],
            capture_output=True, text=True, timeout=200)
        seen, directory = json.loads(html.unescape(re.search(r"<body>(\[.*\])", done.stdout)[1]))
        for page in seen, directory:
            self.assertEqual([page[name]
                              for name in ("foreign", "loaded", "lost", "hostile", "overflows")],
                             [0, 0, 0, True, False])
        self.assert_calls(seen, json.loads(report)["calls"][0])
        self.assert_directory(directory)

    def assert_calls(self, seen, call):
        self.assertEqual((seen["before"], seen["after"]), (False, True))
        self.assertCountEqual(seen["verdicts"], [each["id"] for each in call["findings"]])
        for words in "INVITE urn:service:sos", "- body part: application/pidf+xml", "location-lost":
            self.assertIn(words, seen["text"])
        self.assertAlmostEqual(seen["roundness"], 1, 1)
        self.assertEqual(seen["boundaries"], 2)

        # The border passes 148 m from the centre of a circle of 400 m.
        self.assertRegex(seen["shares"], r"west@.*tried\s+7\d%\s+sip:east@.*answered\s+2\d%")

    def assert_directory(self, seen):
        self.assertEqual((seen["rows"], seen["closeUps"], seen["fill"]),
                         (["gap", "overlap", "expired", "never-matches"], ["gap", "overlap"],
                          "rgb(145, 65, 172)"))

        # Back from the picture's units to degrees of longitude.
        origin, _, degree = min(seen["boundaries"])
        for shapes, expected in ((seen["boundaries"],
                                  [(0, 1), (1, 2), *[(1.9, 3)] * 2, (5, 6)]),
                                 (seen["gaps"], [(1, 1)]), (seen["overlaps"], [(1.9, 2)]),
                                 (seen["expired"], [(5, 6)])):
            self.assertEqual(sorted(tuple(round((x - origin) / degree, 2) for x in shape[:2])
                                    for shape in shapes), expected)
        self.assertEqual(len(set(seen["labels"])), len(seen["labels"]), "no label hides another")
        self.assertGreater(seen["pin"], 10, "a gap too thin to be seen has a circle round it")


if __name__ == "__main__":
    unittest.main()
