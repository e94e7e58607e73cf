"""The manual names every step, key, verb and option, and only what exists."""
import re
import unittest

from command import SOURCE, Case, ask, run


def text(path):
    return (SOURCE / path).read_text()


def table_rows(path):
    return [[cell.strip(" `") for cell in line.strip("|").split(" | ")]
            for line in text(path).splitlines() if line.startswith("| `")]


class Manual(Case):
    def test_each_step_has_its_function_and_test(self):
        rows = {row[0]: row for page in SOURCE.glob("doc/conformance/*.md")
                for row in table_rows(page) if re.match(r"[\dL][\d.]*/", row[0])}
        catalogue = "".join(map(text, SOURCE.glob("lib/base/steps/*.def")))
        names = dict(map(reversed, re.findall(r'STEP\((\w+), "(.*?)"', catalogue)))
        code = "".join(path.read_text() for path in SOURCE.glob("lib/**/*.c"))
        tests = "".join(path.read_text() for path in SOURCE.glob("tests/*/*_test.c"))
        self.assertEqual(set(rows), {step["id"] for step in ask("steps")["steps"]})
        for step, (_, function, test, _) in rows.items():
            self.assertTrue(f"{{STEP_{names[step]}, {function}," in code, step)
            self.assertTrue(f"CASE({test})" in tests, step)

    def test_each_key_has_its_default(self):
        rows = {row[0]: row[1] for row in table_rows("doc/policy.md")}
        unset = {True: "required", False: "unset"}
        self.assertEqual(rows, {key["name"]: key["default"] or unset[key["required"]]
                                for key in ask("keys")["keys"]})
        self.assertEqual(len(run("keys").stdout.splitlines()), len(rows))

    def test_the_man_page_has_each_verb_and_option(self):
        page = re.sub(r"\\f.", "", text("doc/emcsip.1")).replace("\\-", "-")
        page = re.sub(r'(?m)^\.B[IR]? "?', "", page)
        words = re.findall(r"(?m)^  ((?:ecscf |lrf |ue |directory )?[a-z-]+)",
                           run("--help").stdout.decode())
        self.assertGreater(len(words), 30)
        self.assertEqual([each for each in words if f"\n{each}" not in page], [])


if __name__ == "__main__":
    unittest.main()
