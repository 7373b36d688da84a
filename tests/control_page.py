#!/usr/bin/env python3
"""Uses the control page in headless Chromium, as a careless user would.

Usage: HOPFADE=path/to/hopfade tests/control_page.py [-k WORD]    (needs playwright, and chromium on the PATH)
With PICTURE=docs/control.png, the test of the demo also saves the page's picture.
"""

import os
import re
import signal
import socket
import statistics
import unittest

from control_browser import PageTest
from playwright.sync_api import expect

WITH_SNR = "--snr 20 --signal-power 0"
# The greeting of ZMTP 3.0 with no security, and the READY command of a REQ socket.
ZMQ_REQ_GREETING = (b"\xff" + bytes(8) + b"\x7f\x03\x00NULL").ljust(64, b"\0") + (
    b"\x04\x19\x05READY\x0bSocket-Type\0\0\0\x03REQ"
)


class Typing(PageTest):
    def test_fields_read_as_the_command_line_does_and_a_bare_number_is_in_the_unit_shown(self):
        self.start_piped(f"--max-doppler 5k {WITH_SNR}")
        for name, text, value, shown in [
            ("gain", "−6", -6, "-6"),
            ("gain", " +1.5 dB ", 1.5, "1.5"),
            ("snr", "10dB", 10, "10"),
            ("noise", "–40dBFS", -40, "-40"),
            ("noise", "Off", -200, ""),
            ("doppler", "2k", 2000, "2000"),
            ("shift", "-1.2345678kHz", -1234.5678, "-1234.5678"),
            ("delay", "10us", 10e-6, "0.01"),
            ("delay", "10", 10e-3, "10"),
            ("delay", "0.5 s", 0.5, "500"),
        ]:
            with self.subTest(name=name, text=text):
                self.assertTrue(self.enter(name, text))
                self.assertEqual(self.ask("/status")[name], value)
                expect(self.field(name)).to_have_value(shown)

    def test_what_cannot_be_read_is_refused_in_words_and_changes_nothing(self):
        self.start_piped(WITH_SNR)
        before = self.values()
        for name, text, words in [
            ("gain", "1,5", "Gain was not changed: `1,5` is not a level"),
            ("gain", "2k", "`2k` is not a level"),
            ("noise", "abc", "Noise was not changed: `abc` is not a level"),
            ("snr", "1 0", "`1 0` is not a level"),
            ("doppler", "2k", "--max-doppler"),
            ("doppler", "-5", "not between 0 and"),
            ("shift", "5ms", "`5ms` is not a frequency"),
            ("delay", "2k", "`2k` is not a time"),
            ("delay", "<b>1</b>", "`<b>1</b>` is not a time"),
        ]:
            with self.subTest(name=name, text=text):
                shown = self.field(name).input_value()
                self.assertFalse(self.enter(name, text))
                self.expect_text("#message", words)
                expect(self.field(name)).to_have_value(shown)
                self.assertEqual(self.values(), before)

    def test_a_refusal_outlasts_the_next_message_and_an_emptied_field_changes_nothing(self):
        self.start_piped("--gain -4 --noise -50")
        self.field("noise").fill("abc")
        self.page.locator("#shift").press("ArrowUp")
        self.expect_text("#message", "Shift: changed")
        self.expect_text("#noise-refusal", "abc was refused")
        self.assertTrue(self.enter("noise", "-40"))
        expect(self.page.locator("#noise-refusal")).to_be_empty()

        self.field("gain").fill("")
        self.field("gain").press("Enter")
        expect(self.field("gain")).to_have_value("-4")

    def test_the_ramp_is_read_in_the_same_way(self):
        self.start_piped()
        for text in ["1,5", "abc", "−1"]:
            self.assertFalse(self.enter("ramp", text))
            expect(self.field("ramp")).to_have_attribute("aria-invalid", "true")
            self.assertFalse(self.enter("gain", "-20"))
            self.expect_text("#message", "Gain was not changed")
        self.assertTrue(self.enter("ramp", "100ms"))
        expect(self.field("ramp")).to_have_value("0.1")
        self.assertTrue(self.enter("gain", "-20"))
        self.assertEqual(self.values()["gain"], 0)
        self.feed(200_000)
        expect(self.field("gain")).to_have_value("-20")

    def test_a_focused_field_follows_the_channel_but_typing_is_left_alone(self):
        self.start_piped()
        gain = self.field("gain")
        gain.focus()
        self.ask("/set", {"gain": -7})
        expect(gain).to_have_value("-7")
        # The number was selected, so it is still replaced as a whole.
        self.page.keyboard.type("-1")
        self.ask("/set", {"gain": -8})
        self.await_refresh()
        expect(gain).to_have_value("-1")
        gain.press("Escape")
        expect(gain).to_have_value("-8")

        gain.fill("-3")
        with self.page.expect_response("**/set"):
            gain.press("Tab")
        self.assertEqual(self.values()["gain"], -3)

    def test_arrow_keys_step_fields_and_sliders_alike(self):
        self.start_piped(f"--doppler 70 --max-doppler 71 --cfo 1k {WITH_SNR}")
        for name, keys, shown in [
            ("gain", ["ArrowDown"] * 3, ["-3", "-6"]),
            ("gain", ["Shift+ArrowUp"], ["4", "14"]),
            ("snr", ["PageDown"], ["24", "14"]),
            ("noise", ["ArrowDown"], ["-1", "-2"]),
            ("doppler", ["ArrowUp", "ArrowUp", "ArrowDown", "ArrowDown"], ["69", "69"]),
            ("shift", ["ArrowUp"], ["1010", "1020"]),
            ("delay", ["ArrowUp"] * 2, ["0.002", "0.004"]),
        ]:
            for control, text in zip([self.field(name), self.page.locator(f"#{name}")], shown, strict=True):
                for key in keys:
                    control.press(key)
                self.page.wait_for_function("() => !changes.isBusy")
                expect(self.field(name)).to_have_value(text)
        self.assertEqual(self.values(), {"gain": 14, "noise": -2, "doppler": 69, "shift": 20, "delay": 4e-6})

    def test_steps_add_up_while_a_ramp_is_under_way(self):
        self.start_piped()
        self.field("ramp").press("ArrowUp")
        expect(self.field("ramp")).to_have_value("0.1")
        for _ in range(3):
            with self.page.expect_response("**/set"):
                self.field("gain").press("ArrowDown")
        self.feed(200_000)
        expect(self.field("gain")).to_have_value("-3")

    def test_the_ends_of_the_sliders_are_allowed(self):
        self.start_piped(f"--doppler 99.96 --max-delay 12.345ms {WITH_SNR}")
        for name, key, shown in [("doppler", "Home", "0"), ("doppler", "End", "99.96"), ("delay", "End", "12.345")]:
            self.page.locator(f"#{name}").press(key)
            expect(self.field(name)).to_have_value(shown)
        self.page.locator("#snr").press("End")
        expect(self.field("noise")).to_have_value("")


class Truth(PageTest):
    def test_gain_and_shift_are_the_whole_ones(self):
        self.start_piped("--gain -110 --cfo 300k")
        expect(self.field("gain")).to_have_value("-110")
        expect(self.field("shift")).to_have_value("300000")
        expect(self.page.locator("#gain")).to_have_value("-110")
        expect(self.page.locator("#shift")).to_have_value("300000")
        self.assertTrue(self.enter("gain", "-106") and self.enter("shift", "0"))
        self.assertEqual((self.values()["gain"], self.values()["shift"]), (4, -300e3))

    def test_the_header_follows_the_doppler_setting(self):
        self.start_piped("--doppler 0 --max-doppler 300")
        self.expect_text("#channel", "Doppler 0 Hz")
        self.assertTrue(self.enter("doppler", "250"))
        self.expect_text("#channel", "Doppler 250 Hz")

    def test_the_snr_follows_the_gain_and_names_its_bandwidth(self):
        self.start_piped(f"--gain -10 --noise-bandwidth 3k {WITH_SNR}")
        expect(self.field("snr")).to_have_value("20")
        self.expect_text("#snr-note", "in 3 kHz")
        self.expect_text("#noise-note", "in 3 kHz")
        self.assertTrue(self.enter("gain", "-16"))
        expect(self.field("snr")).to_have_value("14")
        self.assertTrue(self.enter("snr", "30"))
        expect(self.field("noise")).to_have_value("-46")

    def test_a_control_that_can_do_nothing_is_disabled_with_the_reason(self):
        (self.folder / "t.csv").write_text("time,shift\n0,0\n1,100\n")
        self.start_piped("--profile none --noise -50 --timeline t.csv --repeat-timeline")
        for name, words in [("snr", "--snr"), ("doppler", "does not fade"), ("shift", "repeating timeline")]:
            expect(self.field(name)).to_be_disabled()
            self.expect_text(f"#{name}-note", words)

    def test_a_run_has_no_overview(self):
        self.start_piped()
        expect(self.page.locator("#overview")).to_be_hidden()
        expect(self.page.locator("#chosen")).to_be_hidden()
        self.assertEqual(self.page.url, self.url)

    def test_nothing_can_be_used_once_the_run_has_ended(self):
        self.start_piped(WITH_SNR)
        self.field("gain").fill("-5")
        self.process.stdin.close()
        self.assertEqual(self.process.wait(), 0)
        self.expect_text("#message", "The run has ended")
        expect(self.page.locator(":is(input, button, select):enabled")).to_have_count(0)
        expect(self.field("gain")).to_have_value("0")

    def test_reset_goes_back_to_the_start(self):
        self.start_piped(f"--gain -10 {WITH_SNR}")
        before = self.values()
        for name in ["gain", "snr", "doppler", "shift", "delay"]:
            self.assertTrue(self.enter(name, "3"))
        self.page.click("#reset")
        expect(self.field("gain")).to_have_value("-10")
        self.assertEqual(self.values(), before)

    def test_bypass_is_shown_everywhere_and_reset_ends_it(self):
        self.start_piped("--gain -10 --noise -20")
        self.page.check("#bypass")
        self.expect_text("#channel", "Bypassed")
        self.expect_text("#noise-note", "bypassed")
        self.page.reload()
        expect(self.page.locator("#bypass")).to_be_checked()
        self.await_refresh()
        self.feed(100_000)
        expect(self.page.locator("#level-out")).to_have_text("-10.0")
        self.page.wait_for_function("() => points.length > 5 && points.at(-1)[1] === -10")
        self.page.click("#reset")
        expect(self.page.locator("#bypass")).not_to_be_checked()
        expect(self.page.locator("#channel")).not_to_contain_text("Bypassed")


class Network(PageTest):
    ODD_NAME = '<b>UE "1"</b> & 5%+\\'

    def start_network(self, outputs, links):
        """Each link is the name of its output, and its other keys. They all come from standard input."""
        text = "rate = '1M'\nwait = 0\n[inputs]\neNB = { end = '-', in-format = 'cf32' }\n"
        text += f"[outputs]\n{outputs}\n"
        for to, keys in links:
            text += f"[[link]]\nfrom = 'eNB'\nto = '{to}'\nprofile = 'none'\n{keys}\n"
        (self.folder / "n.toml").write_text(text)
        self.start("network n.toml --control 0", first_samples=5000)

    def start_two_links(self):
        outputs = f"'{self.ODD_NAME}' = {{ end = 'a.cf32', noise = -50, noise-bandwidth = '100k' }}\nb = 'b.cs16'"
        self.start_network(outputs, [(self.ODD_NAME, "gain = -80"), ("b", "gain = 2")])

    def tile(self, kind, index):
        return self.page.locator(f"#{kind} .tile").nth(index)

    def pass_time(self):
        """Enough for every level on the page to be a new one."""
        for _ in range(2):
            self.await_refresh()
            self.feed(20_000)
        self.await_refresh()

    def test_the_overview_has_every_name_as_it_was_typed_with_its_level(self):
        self.start_two_links()
        self.pass_time()
        for kind, names in [("inputs", ["eNB"]), ("links", [f"eNB to {self.ODD_NAME}", "eNB to b"])]:
            expect(self.page.locator(f"#{kind} .name")).to_have_text(names)
        expect(self.page.locator("#outputs .name")).to_have_text([self.ODD_NAME, "b"])
        expect(self.page.locator("#inputs .level")).to_have_text(["0.0"])
        expect(self.page.locator("#links .level")).to_have_text(["-80.0", "2.0"])
        expect(self.tile("outputs", 1).locator(".level")).to_have_text("2.0")
        expect(self.page.locator("#outputs .noise")).to_have_text(["noise -50.0", "no noise"])
        expect(self.tile("outputs", 0)).not_to_contain_text("clipped")
        expect(self.tile("outputs", 1)).to_contain_text("clipped")
        expect(self.page.locator("#chosen")).to_have_text(f"link 1 (eNB to {self.ODD_NAME})")
        expect(self.page.locator("#overview b, #chosen b")).to_have_count(0)

    def test_an_output_shows_its_sum_and_its_noise_is_steered(self):
        self.start_two_links()
        self.tile("outputs", 0).click()
        expect(self.field("noise")).to_have_value("-50")
        self.expect_text("#noise-note", "in 100 kHz")
        for hidden in ["#gain-value", "#snr-value", "#bypass", "#gains", "#level-in"]:
            expect(self.page.locator(hidden)).to_be_hidden()
        self.assertFalse(self.enter("noise", "loud"))
        self.assertTrue(self.enter("noise", "-30"))
        self.pass_time()
        # The bandwidth is a tenth of the band. A level of 4096 samples has a deviation of under 0.1 dB.
        for level in [self.page.locator("#level-out"), self.tile("outputs", 0).locator(".level")]:
            expect(level).to_have_text(re.compile(r"^-(19\.[5-9]|20\.[0-5])$"))
        self.assertEqual(self.values()["noise"], -200)

        self.assertTrue(self.enter("noise", "off"))
        expect(self.tile("outputs", 0)).to_contain_text("no noise")
        self.page.click("#reset")
        expect(self.field("noise")).to_have_value("-50")
        self.tile("links", 1).click()
        expect(self.field("gain")).to_have_value("2")
        expect(self.field("noise")).to_have_value("")

    def test_a_reload_stays_on_what_was_chosen(self):
        self.start_two_links()
        self.tile("links", 1).click()
        self.page.reload()
        expect(self.field("gain")).to_have_value("2")
        expect(self.tile("links", 1)).to_have_attribute("aria-pressed", "true")
        self.assertTrue(self.enter("gain", "-9"))
        self.assertEqual([self.ask(f"/status?link={link}")["total_gain"] for link in [1, 2]], [-80, -9])

        self.tile("outputs", 0).click()
        self.page.reload()
        expect(self.page.locator("#chosen")).to_have_text(f"output {self.ODD_NAME}")
        expect(self.field("noise")).to_have_value("-50")

        self.page.goto(self.url + "&link=ENB to B")
        expect(self.field("gain")).to_have_value("-9")
        for key, value in [("link", "3"), ("output", "<i>c</i>")]:
            self.page.goto(f"{self.url}&{key}={value}")
            self.expect_text("#message", f"There is no {key} {value}")
            expect(self.field("gain")).to_have_value("-80")

    def test_what_was_typed_goes_to_the_link_that_it_was_typed_for(self):
        self.start_two_links()
        self.field("noise").fill("-11")
        with self.page.expect_response("**/set"):
            self.tile("outputs", 0).click()
        expect(self.field("noise")).to_have_value("-50")
        self.assertEqual(self.values()["noise"], -11)

        self.process.stdin.close()
        self.expect_text("#message", "The run has ended")
        expect(self.page.locator(":is(input, button):enabled")).to_have_count(0)

    def test_a_socket_with_no_peer_is_marked_until_it_has_one(self):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        self.start_network(f"a = 'a.cf32'\nb = 'zmq:tcp://127.0.0.1:{port}'", [("a", ""), ("b", "")])
        expect(self.page.locator("#outputs .fault")).to_have_text(["", "no peer"])
        with socket.create_connection(("127.0.0.1", port)) as peer:
            peer.sendall(ZMQ_REQ_GREETING)
            expect(self.page.locator("#outputs .fault")).to_have_text(["", ""])
        expect(self.page.locator("#outputs .fault")).to_have_text(["", "no peer"])

    def test_64_links_are_on_one_screen(self):
        outputs = "\n".join(f"UE_{number} = 'ue{number}.cf32'" for number in range(8))
        self.start_network(outputs, [(f"UE_{link % 8}", f"gain = {-link}\nmax-delay = '1ms'") for link in range(64)])
        self.pass_time()
        expect(self.page.locator("#links .level")).to_have_text([f"{-link}.0" for link in range(64)])
        expect(self.page.locator("#overview")).to_be_in_viewport(ratio=1)
        self.tile("outputs", 7).click()
        expect(self.page.locator("#links .joined")).to_have_count(8)
        self.tile("links", 63).click()
        expect(self.field("gain")).to_have_value("-63")


class Demo(PageTest):
    def level_out(self):
        """The median of a few readings, once the page shows only what came after the last change."""
        readings = []
        for _ in range(8):
            expect(self.page.locator("#time")).not_to_have_text(self.page.inner_text("#time"))
            readings.append(self.page.inner_text("#level-out"))
        return statistics.median(map(float, readings[3:]))

    def test_the_level_follows_the_controls(self):
        self.start("demo --live")
        # The demo removes its temporary folder only if it is stopped in this way.
        self.addCleanup(self.process.wait)
        self.addCleanup(self.process.send_signal, signal.SIGINT)
        self.expect_text("#channel", "fh-tu")
        expect(self.field("snr")).to_be_enabled()
        expect(self.field("snr")).to_have_value("38")
        if "PICTURE" in os.environ:
            self.page.wait_for_timeout(5000)
            self.page.screenshot(path=os.environ["PICTURE"], full_page=True)

        # With the signal turned right down, the level is the noise's.
        self.assertGreater(self.level_out(), -40)
        with self.page.expect_response("**/set"):
            self.page.locator("#gain").click(position={"x": 1, "y": 5})
        self.assertAlmostEqual(self.level_out(), -50, delta=1)
        self.assertTrue(self.enter("noise", "-30"))
        self.assertAlmostEqual(self.level_out(), -30, delta=1)

        self.process.send_signal(signal.SIGINT)
        self.assertIn(b"gain -80.0 dB to 0.0 dB", self.process.stderr.read())
        self.assertEqual(self.process.wait(), 0)


if __name__ == "__main__":
    unittest.main()
