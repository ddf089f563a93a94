"""The Connect screen, with the real drivers behind it."""

import itertools
import os
import re
import socket
import subprocess

import numpy as np
from playwright.sync_api import expect

from myomote.link.wire.gestures import STARTED, Gesture, GestureName
from myomote.link.wire.messages import FIRMWARE_VERSION, ArmbandStatus, BaseStatus
from myomote.link.wire.serial_messages import Report, encode_report
from myomote.link.wire.settings import Settings
from tests.app.page.steps import connect, fits_a_phone, reads, show
from tests.app.private_network import send_lsl_in_a_private_network
from tests.app.processes import App
from tests.arduino.workshop import Workshop
from tests.conftest import unavailable
from tests.streams.devices.test_brainflow import cyton, package
from tests.streams.stand_ins import Board

NO_GESTURE = 0xFF
NOISE = np.random.default_rng(0).normal(0, 20, (30_000, 8))


def test_an_lsl_stream_is_found_and_judged(page, program, tmp_path):
    if subprocess.run([program("unshare"), "-rn" if os.geteuid() else "-n", "true"]).returncode:
        unavailable("this system allows no private network")
    with App(tmp_path, prepare=send_lsl_in_a_private_network) as app:
        page.goto(app.url)
        page.check("[name=via][value=lsl]")
        expect(page.locator("#found li")).to_have_text([re.compile("^lsl:Forearm.*3 channels")])
        page.click("#connect-button")
        expect(page.locator(".verdict")).to_have_text(["good"] * 3)
        reads(page, "#link-state", "lsl:Forearm")


def test_a_cyton_is_told_of_its_dongle_and_then_read_by_brainflows_driver(page, tmp_path):
    sent = [package(n, row) for n, row in enumerate(NOISE[:10_000])]
    with App(tmp_path) as app, cyton(sent) as board:
        page.goto(app.url)
        expect(page.locator("#sites")).to_be_visible()
        connect(page, "brainflow", board="cyton")
        reads(page, "#notice", "needs the port of its dongle. Plug that in, and enter it as Port.")
        connect(page, "brainflow", port="COM77")
        reads(page, "#notice", "COM77 is not among the ports. Plug in the board's dongle")
        connect(page, "brainflow", port=board.port, channels="1-3")
        expect(page.locator(".verdict")).to_have_text(["good"] * 3)
        expect(page.locator("#sites")).to_be_hidden()
        page.reload()
        expect(page.locator("[name=via][value=brainflow]")).to_be_checked()
        expect(page.locator("[name=port]")).to_have_value(board.port)
        page.check("[name=via][value=file]")
        expect(page.locator("[name=channels]")).to_have_value("")
        page.check("[name=via][value=brainflow]")
        page.click("#found >> text=brainflow:synthetic")
        page.click("#connect-button")
        reads(page, "#link-state", "brainflow:synthetic")


def test_an_emulated_arduino_with_our_sketch(page, program, tmp_path):
    (tmp_path / "sketch").mkdir()
    with App(tmp_path / "data") as app:
        page.goto(app.url)
        # The verdicts go when the emulator ends, however slow the test is by then.
        page.evaluate("""() => new MutationObserver(() => {
            const verdicts = [...document.querySelectorAll(".verdict")].map((v) => v.textContent);
            if (!verdicts.includes("–")) window.seen = verdicts;
        }).observe(document.getElementById("verdicts"), { childList: true })""")
        workshop = Workshop(tmp_path / "sketch", program)
        with workshop.running(4, real_time=True, SENSOR_PINS="A1, A2, A3") as port:
            connect(page, "port", port=port)
            # The emulator gives A2 a square wave from rail to rail.
            verdicts = page.wait_for_function("() => window.seen").json_value()
            assert (len(verdicts), verdicts[1]) == (3, "clipping")
            assert app.until()["stream"]["name"] == port


def base_with_an_armband(holding, faulty):
    """Every 0.1 s it says who is there, and that the armband makes the last of `holding`.

    The last of `faulty` is its bad channel, or 0.
    """

    def behave(board):
        number = 0
        for tick in itertools.count():
            gesture, is_new, number = holding[-1], len(holding) - 1 > number, len(holding) - 1
            said = [
                (1, BaseStatus(FIRMWARE_VERSION, Settings(), 60, 0, 0, (2,))),
                (2, ArmbandStatus(1, FIRMWARE_VERSION, Settings(), 4, 0, 3000)),
                *((2, GestureName(1, n, 2, name)) for n, name in enumerate(["fist", "张开"])),
                (
                    2,
                    Gesture(
                        1, number, 50 * tick, gesture, is_new * STARTED, faulty[-1], 900, 800, 0
                    ),
                ),
            ]
            board.pour(b"".join(encode_report(Report(*s, 1, 3277 * tick, -55, 107)) for s in said))
            if board.stopped.wait(0.1):
                return

    return Board(behave)


def test_an_armband_that_names_gestures_itself_is_shown_and_types(page, display, tmp_path):
    holding, faulty = [NO_GESTURE], [0]
    with App(tmp_path, env=display) as app, base_with_an_armband(holding, faulty) as board:
        page.goto(app.url)
        connect(page, "port", port=board.port)
        page.click("#next-step")
        reads(page, "#model-name", "the armband's own")
        expect(page.locator("#sensitivity")).to_be_hidden()
        page.click("#actions-form summary")
        page.select_option("[aria-label='What 张开 does']", "type")
        page.fill("[aria-label='Key or text of 张开']", "open")
        page.check("#actions-form [name=on]")
        app.until(lambda state: state["actions"]["on"] and state["actions"]["choices"])
        page.wait_for_selector("#try-it:focus")
        holding.append(1)
        reads(page, "#answer", "张开")
        reads(page, "#strength-text", "80%")
        expect(page.locator("#try-it")).to_have_value("open")
        for _ in range(2):
            faulty.append(2)
            reads(page, "#fault", "Channel 2 is flat or clipping. Check its lead")
            reads(page, "#answer", "Paused. Mend channel 2.")
            faulty.append(0)
            expect(page.locator("#messages")).to_be_hidden()
        show(page, "train")
        reads(page, "#train", "sends no samples")
        assert "sends only its gestures" in app.refusal("record", on=True)


def printing(rows, rate):
    lines = [f"{a:.0f},{b:.0f}\n".encode() for a, b in rows]
    return Board(lambda board: board.send(lines, rate))


def test_a_wrong_rate_is_told_in_the_pages_words_and_goes_when_it_is_mended(page, tmp_path):
    with App(tmp_path) as app, printing(512 + NOISE[:, :2], 250) as board:
        page.goto(app.url)
        connect(page, "text")
        reads(page, "#notice", re.compile("Port is empty. Plug the board in.*socket://127.0.0.1"))
        with socket.socket() as unused:
            unused.bind(("127.0.0.1", 0))
            connect(page, "text", port=f"socket://127.0.0.1:{unused.getsockname()[1]}")
            reads(page, "#notice", "Start the program that serves it, and check the Port.")
        connect(page, "text", port=board.port, rate=500)
        reads(page, "#warnings", re.compile(r"not 500.*Connect again with 2\d\d(\.\d)? as Rate"))
        reads(page, "#check-hint", "First read the warning below.")
        assert fits_a_phone(page)
        page.check("[name=via][value=file]")
        expect(page.locator("[name=rate]")).to_have_value("")
        connect(page, "text", channels="7")
        expect(page.locator("#notice")).to_be_visible()
        assert app.until()["stream"]["rate"] == 500
        connect(page, "text", rate=250, channels="")
        reads(page, "#check-hint", "All channels are good.")
        expect(page.locator("#messages")).to_be_hidden()
    assert "Warning: The board on" in app.printed


def test_an_envelope_is_named_as_such_and_not_as_a_loose_electrode(page, tmp_path):
    effort = np.maximum(np.sin(np.arange(len(NOISE)) / 30), 0)[:, None]
    envelope = 40 + 400 * effort * (1 + NOISE[:, :2] / 300)
    with App(tmp_path) as app, printing(envelope, 100) as board:
        page.goto(app.url)
        connect(page, "text", port=board.port, rate=100)
        reads(page, "#warnings", "looks like an envelope")
        expect(page.locator(".verdict")).to_have_text(["good"] * 2)
        page.click("#warnings >> text=Dismiss")
        expect(page.locator("#messages")).to_be_hidden()


def test_the_pictures_name_the_shared_leads(page, tmp_path):
    def picture():
        return page.request.get(app.url + page.get_attribute("#sites", "src")).text()

    with App(tmp_path) as app:
        page.goto(app.url)
        reads(page, "#leg-hint", "LEG first, on the bony point")
        assert ">LEG<" in picture()
        page.check("[name=kind][value=eeg]")
        reads(page, "#leg-hint", "reference (N) first")
        assert ">LEG<" in picture() and ">reference (N)<" in picture()
        # The two numbers that cannot be read from the front are drawn from the side, with marks.
        marked = page.locator("#shapes li:has(.mark) b")
        expect(marked).to_have_text([re.compile("^7"), re.compile("^9")])
