"""Usage: count.py BUILD-FOLDER. Counts the cases that `meson test` ran, and shows failures."""
import json
import pathlib
import re
import sys


def why_skipped(output):
    reasons = set(re.findall(r"skipped '(.*)'", output))
    return "; ".join(sorted(reasons)) or "no outside data (see doc/testing.md)"


passed = failed = skipped = 0
for line in (pathlib.Path(sys.argv[1]) / "meson-logs/testlog.json").read_text().splitlines():
    test = json.loads(line)
    output = test.get("stdout", "") + test.get("stderr", "")
    if test["result"] == "OK":
        cases = re.search(r"(\d+) test\(s\) run|Ran (\d+) tests?", output)
        left_out = re.search(r"SKIPPED \] (\d+) test|skipped=(\d+)", output)
        skips = int(left_out[1] or left_out[2]) if left_out else 0
        passed += (int(cases[1] or cases[2]) if cases else 1) - skips
        skipped += skips
        if skips:
            print(f"skip {skips} of {test['name']}: {why_skipped(output)}")
    elif test["result"] == "SKIP":
        skipped += 1
        print(f"skip {test['name']}: {why_skipped(output)}")
    else:
        print(output[-20000:], f"FAIL {test['name']}", sep="\n")
        failed += 1
print(f"{'FAIL' if failed else 'ok  '} {sys.argv[1]}: {passed} cases")
print(f"{passed} passed, {failed} failed, {skipped} skipped")
