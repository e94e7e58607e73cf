"""The demo's ladder, and the README's copy of it."""
import unittest

from command import SOURCE, Case, needs_directory, run


class Demo(Case):
    def assert_in_order(self, text, *marks):
        for mark in marks:
            self.assertIn(mark, text)
            text = text[text.index(mark) + len(mark):]

    def test_each_ladder_fits_on_one_screen(self):
        for words in (), ("--ecall",):
            lines = run("demo", *words).stdout.decode().splitlines()
            self.assertLess(len(lines), 24)
            self.assertLessEqual(max(map(len, lines)), 80)

    def test_the_ladder_goes_from_the_ue_to_the_freed_reference(self):
        self.assert_in_order(
            run("demo").stdout.decode(), "INVITE", "urn:service:sos", "48.2000, 16.3680", "300",
            "INVITE", "sip:west@", "503", "sip:east@", "200", "from tel:112", "HELD", "HELD",
            "48.2000, 16.3680, within 400 m", "1 of 100", "BYE", "which frees tel:+4315550100",
            "0 of 100")

    def test_an_ecall_is_routed_on_its_msd_and_acknowledged(self):
        self.assert_in_order(
            run("demo", "--ecall").stdout.decode(), "urn:service:sos.ecall.automatic",
            "48.2000, 16.3500", "@psap.example", "acknowledges the MSD", "the PSAP has the MSD",
            "HELD", "48.2000, 16.3500", "0 of 100")

    def test_the_steps_are_shown_on_request(self):
        self.assert_in_order(
            run("demo", "--steps").stdout.decode(), "INVITE urn:service:sos", "5.11.2/1D",
            "SIP/2.0 300", "+ Route: <sip:west@", "+ Route: <sip:east@", "relay 200",
            "<locationResponse", "1 of 100", "which frees tel:+4315550100", "0 of 100")

    @needs_directory
    def test_the_readme_shows_this_ladder(self):
        ladder = run("demo").stdout.decode().splitlines()[1:-1]
        self.assertIn("\n".join(ladder), (SOURCE / "README.md").read_text())


if __name__ == "__main__":
    unittest.main()
