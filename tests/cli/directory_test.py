"""emcsip lost, directory build and directory check."""
import json
import os
import shutil
import subprocess
import unittest

from command import DATA, INVITE, POLICY, SHARED, Case, ask, needs_directory, run

PSAPS = ("--psaps", DATA / "psaps.geojson", "--psaps", DATA / "psaps.csv")
FIND = """<findService xmlns="urn:ietf:params:xml:ns:lost1"><location id="1" profile="geodetic-2d">
<Point xmlns="http://www.opengis.net/gml"><pos>%s</pos></Point></location>
<service>urn:service:sos</service></findService>"""


def boxes(*spans):
    return json.dumps({"type": "FeatureCollection", "features": [
        {"type": "Feature", "properties": {"ServiceURI": f"sip:{number}@x", **properties},
         "geometry": {"type": "Polygon",
                      "coordinates": [[[west, 0], [east, 0], [east, 1], [west, 1], [west, 0]]]}}
        for number, (west, east, properties) in enumerate(spans)]})


@needs_directory
class Lost(Case):
    def test_the_body_is_printed(self):
        body = run("lost", "-", *PSAPS, stdin=(FIND % "48.2 16.35").encode()).stdout.decode()
        self.assertTrue(body.startswith("<?xml"))
        self.assertIn("<uri>sip:west@psap.example.net</uri>", body)

    def test_a_protocol_error_is_a_result(self):
        for request, error in (FIND % "1 1", "notFound"), ("junk", "badRequest"):
            answer = ask("lost", self.file(request), "--psaps", DATA / "psaps.geojson")
            self.assertEqual((answer["status"], answer["content_type"], answer["error"]),
                             (200, "application/lost+xml", error))
            self.assertIn("<" + error, answer["body"])

    def test_the_server_has_a_name_and_a_default(self):
        words = ("lost", self.file(FIND % "1 1"), "--psaps", DATA / "psaps.geojson")
        body = ask(*words, "--lost-name", "a.example", "--lost-default", "sip:d@x")["body"]
        self.assertIn('<via source="a.example"/>', body)
        self.assertIn("<uri>sip:d@x</uri>", body)
        self.refused(2, "cannot name a LoST server", *words, "--lost-name", "a")
        self.refused(2, "--psaps", *words[:2])

    def test_every_sample_gets_a_valid_answer(self):
        samples = sorted((SHARED / "psap/samples").glob("lost-*.xml"))
        if not samples or not shutil.which("xmllint"):
            self.skipTest("no samples, or no xmllint")
        psaps = self.file("uri,service\nsip:a@x,sos.police\n")
        answers = [self.file(run("lost", sample, "--psaps", psaps).stdout) for sample in samples]
        subprocess.run(["xmllint", "--nonet", "--noout", "--relaxng", SHARED / "spec/xsd/lost.rng",
                        *answers], check=True, capture_output=True)
        for sample, answer in zip(samples, answers):
            self.assertEqual("sip:a@x" in answer.read_text(), "-find-" in sample.name, sample)


@needs_directory
class Build(Case):
    def test_psaps_takes_what_was_built(self):
        out = self.folder / "psaps.bin"
        summary = ask("directory", "build", out, *PSAPS)
        self.assertEqual(summary["size"], out.stat().st_size)
        expected = ask("inspect", INVITE, *POLICY, *PSAPS)["psaps"]
        self.assertTrue(expected)
        for psaps in (("--psaps", out), ("--psaps", out, "--psaps", self.file("uri\nsip:a@x\n")),
                      ("--psaps", "-")):
            found = ask("inspect", INVITE, *POLICY, *psaps, stdin=out.read_bytes())["psaps"]
            self.assertEqual(found, expected)
        listed = ("--psaps", DATA / "psaps.geojson", DATA / "psaps.csv")
        self.assertEqual(run("directory", "build", "-", *listed).stdout, out.read_bytes())

    def test_the_old_file_is_replaced_whole_or_not_at_all(self):
        out = self.folder / "psaps.bin"
        link = self.folder / "link"
        run("directory", "build", out, *PSAPS)
        out.chmod(0o640)
        link.symlink_to(out)
        old = out.read_bytes()
        self.refused(1, "is not a sip", "directory", "build", out, "--psaps", self.file("uri\nx\n"))
        self.assertEqual(out.read_bytes(), old)
        with out.open("rb") as reader:
            run("directory", "build", link, "--psaps", DATA / "psaps.csv")
            self.assertEqual(reader.read(), old)
        self.assertNotEqual(out.read_bytes(), old)
        self.assertTrue(link.is_symlink())
        self.assertEqual(out.stat().st_mode & 0o777, 0o640)
        self.assertEqual(len(os.listdir(self.folder)), 3)
        self.refused(1, "cannot be written", "directory", "build", self.folder / "no/x", *PSAPS)

    def test_a_source_is_not_overwritten(self):
        source = self.file("uri\nsip:a@x\n")
        self.refused(2, "would be overwritten", "directory", "build", source, "--psaps", source)
        other = source.rename(self.folder / "rows.csv")
        self.refused(2, "would be overwritten", "directory", "build", other, *PSAPS)
        self.refused(2, "would be overwritten", "directory", "check", "--html", other, *PSAPS)
        self.assertEqual(other.read_text(), "uri\nsip:a@x\n")

    def test_a_damaged_file_is_refused(self):
        block = bytearray(run("directory", "build", "-", *PSAPS).stdout)
        self.refused(1, "cut short", "inspect", INVITE, "--psaps", self.file(block[:-1]))
        block[len(block) // 2] ^= 1
        self.refused(1, "checksum", "inspect", INVITE, "--psaps", self.file(block))


@needs_directory
class Check(Case):
    def faulty(self):
        return ("--psaps", self.file(boxes((0, 1, {}), (1.001, 2, {}), (1.9, 3, {}),
                                           (5, 6, {"Expire": "2020-01-01"}))),
                "--psaps", self.file("uri,country\nsip:a@x,Austria\n"))

    def test_sound_data_passes(self):
        self.assertIn(b"no findings", run("directory", "check", *PSAPS).stdout)

    def test_each_planted_fault_has_a_line(self):
        lines = run("directory", "check", *self.faulty(), code=3).stdout.decode().splitlines()
        self.assertEqual([line.split()[0] for line in lines[:-1]],
                         ["gap", "overlap", "expired", "never-matches"])
        self.assertEqual(lines[-1], "5 PSAPs, 4 boundaries and 1 rule: 4 findings")

    def test_the_page_has_the_findings_on_a_map(self):
        page = self.folder / "page.html"
        run("directory", "check", *self.faulty(), "--html", page, code=3)
        for part in "<svg", "no boundary for urn:service:sos", "both serve", "Austria":
            self.assertIn(part, page.read_text())

    def test_json_has_places_and_entries(self):
        done = run("directory", "check", *self.faulty(), "--json", "--now", 1, code=3)
        gap, overlap, row = json.loads(done.stdout)["findings"]
        self.assertAlmostEqual(gap["lon"], 1.0005, 3)
        self.assertEqual([entry["uri"] for entry in overlap["entries"]], ["sip:1@x", "sip:2@x"])
        self.assertEqual((row["entries"][0]["line"], row["area_m2"]), (2, None))


if __name__ == "__main__":
    unittest.main()
