"""Adding, replaying, making and removing recordings."""

import re
import zipfile

import numpy as np
import pybv
import pytest
from playwright.sync_api import expect

import myomote
from myomote.recordings.recording import Recording, StreamInfo
from tests.app.page.steps import PHONE, answer, connect, fits_a_phone, reads, show
from tests.app.processes import App
from tests.conftest import ROOT

RATE = 250
# In the motion detector's plot, those are the threshold's dashes.
REDDISH_PIXELS = """() => {
    const canvas = document.getElementById("energy");
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return data.filter((red, at) => at % 4 === 0 && red > data[at + 2] + 80).length;
}"""


def waves(hertz, microvolts, seconds=3.2):
    """A sine on each channel, whose power is half the square of its height, and a little noise."""
    sine = np.sin(2 * np.pi * hertz * np.arange(round(seconds * RATE)) / RATE)
    noise = np.random.default_rng(0).normal(size=(len(sine), len(microvolts)))
    return np.outer(sine, microvolts) + noise


def test_each_added_recording_keeps_its_parts_and_brain_waves_take_all_channels(page, tmp_path):
    names = [f"E{n}" for n in range(32)] + ["ECG"]
    for person, hertz in (("first", 20), ("second", 10)):
        signals = waves(hertz, [0] * 16 + [50] * 16 + [900]).T * 1e-6
        where = {"fname_base": "rest", "folder_out": tmp_path / person}
        pybv.write_brainvision(data=signals, sfreq=RATE, ch_names=names, **where)
    with App(tmp_path / "data") as app:
        page.goto(app.url)
        page.check("[name=kind][value=eeg]")
        connect(page, "file", upload=list((tmp_path / "first").iterdir()))
        reads(page, "#link-state", "rest.vhdr")
        connect(page, "file", upload=list((tmp_path / "second").iterdir()))
        expect(page.locator("[name=recording]")).to_have_value("rest_2.vhdr")
        reads(page, "#check-hint", "This is how the stream ended.")
        expect(page.locator(".verdict")).to_have_text(["good"] * 33)
        show(page, "headband")
        reads(page, "#peak", "Alpha peak at 10 Hz")
        reads(page, "#averaged", "mean over 32 channels")
        reads(page, "#bands li:nth-child(3)", re.compile("62[4-6] µV²"))
        show(page, "signals")
        answer(page, "[aria-label='Rename rest_2.vhdr']", "rest")
        reads(page, "#dialog-error", "There is a recording rest.vhdr already")
        assert app.until()["stream"]["name"] == "rest_2.vhdr"
        page.fill("#dialog-input", "Bob 25/12")
        page.click("#dialog-yes")
        answer(page, "[aria-label='Remove Bob 25_12.vhdr']")
        expect(page.locator("#recordings a")).to_have_text(["rest.vhdr"])
        page.click("[aria-label='Restore Bob 25_12.vhdr']")
        with page.expect_download() as download:
            page.click("#recordings >> text=Bob 25_12.vhdr")
        with zipfile.ZipFile(download.value.path()) as parts:
            assert parts.read("rest.eeg") == (tmp_path / "second" / "rest.eeg").read_bytes()


def test_a_refused_file_is_not_kept_and_ends_no_recording(page, tmp_path):
    info = StreamInfo(RATE, ("a", "b"), ("uV", "uV"))
    whole = Recording(waves(30, [9, 9], 20), info, np.zeros(20 * RATE, bool))
    myomote.write_edf(cut := tmp_path / "cut.edf", whole)
    cut.write_bytes(cut.read_bytes()[:-3000])
    with App(tmp_path / "data", "--simulate", "--speed=3") as app:
        page.goto(app.url)
        app.ask("record", on=True)
        reads(page, "#recording-sign", "Recording")
        before = app.until()
        page.click("#disconnect")
        reads(page, "#dialog", "This ends the recording.")
        page.keyboard.press("Escape")
        connect(page, "file", upload=ROOT / "docs" / "images" / "app.png")
        page.click("#dialog-yes")
        reads(page, "#notice", re.compile(r"^app\.png"))
        after = app.until()
        assert after["recording"]["name"] == before["recording"]["name"]
        assert (after["stream"], after["recordings"]) == (before["stream"], before["recordings"])
        assert not list(tmp_path.rglob("*.png"))
        name = before["recording"]["name"]
        assert "being recorded" in app.refusal("remove", kind="recording", name=name)
        connect(page, "file", upload=cut)
        page.click("#dialog-yes")
        reads(page, "#warnings", re.compile(r"^cut\.edf is cut off"))
        expect(page.locator("#recording-sign")).to_be_hidden()


def test_a_stopped_app_leaves_nothing_stale_and_a_second_app_points_to_the_first(page, tmp_path):
    with App(tmp_path, "--simulate", "--speed=4") as app:
        page.goto(app.url)
        app.ask("record", on=True)
        reads(page, "#check-hint", "All channels are good.")
        with App(tmp_path) as second:
            second.process.join()
            assert (second.process.exitcode, f"Open {app.url}" in second.printed) == (2, True)
        app.kill()
        reads(page, "#stopped", "The app has stopped")
        assert not re.search("Recording|good|Battery", page.inner_text("body"))
        app.start()
        reads(page, "#link-state", "Simulator")
        expect(page.locator("#recording-sign")).to_be_hidden()


def test_markers_keep_their_times_through_a_pulled_plug_and_a_closed_page(page, tmp_path):
    def mark(text):
        page.fill("[name=text]", text)
        with page.expect_response("**/api/mark") as reply:
            page.click("#mark")
        timing = reply.value.request.timing
        return timing["startTime"] / 1000, timing["responseStart"] / 1000

    def record_for(seconds):
        until_s = app.until()["recording"]["seconds"] + seconds
        return app.until(lambda state: state["recording"]["seconds"] > until_s)

    with App(tmp_path, "--simulate", "--speed=2") as app:
        page.goto(f"{app.url}#signals")
        page.click("#record")
        reads(page, "#record", "Stop recording")
        page.dispatch_event("#record", "click", {"detail": 2})
        page.check("[name=unplugged]")
        reads(page, "#link-state", "Unplugged")
        record_for(1)
        first_s, first_took_s = mark("<b>七</b>")
        page.goto("about:blank")
        page.goto(f"{app.url}#signals")
        record_for(1)
        second_s, second_took_s = mark("later")
        page.uncheck("[name=unplugged]")
        expect(page.locator("#lost")).not_to_have_text("0")
        app.until(lambda state: state["link"]["state"] == "streaming")
        lost = record_for(2)["link"]
    (path,) = tmp_path.glob("recordings/*.edf")
    kept = myomote.read_recording(path)
    ((start, stop),), (first, second) = kept.gaps, kept.annotations
    assert (stop - start, first.text) == (lost["lost_samples"], "marker:<b>七</b>")
    assert start / kept.rate + 0.9 < first.onset_s < second.onset_s < stop / kept.rate
    doubt_s = 2 * (first_took_s + second_took_s) + 0.1
    assert second.onset_s - first.onset_s == pytest.approx(2 * (second_s - first_s), abs=doubt_s)


def test_an_arm_at_rest_shows_its_threshold_and_no_brain_waves(page, tmp_path):
    with App(tmp_path, "--simulate", "--speed=20") as app:
        app.ask("record", on=True)
        app.until(lambda state: state["recording"]["seconds"] > 12)
        page.goto(f"{app.url}#signals")
        reads(page, "#trace-scale", "µV")
        assert page.evaluate(REDDISH_PIXELS) > 400
        show(page, "headband")
        reads(page, "#headband", "This needs a headband.")
        expect(page.locator("#eeg-spectrum")).to_be_hidden()


def test_the_headbands_faults_cover_nothing_on_a_phone_and_can_be_dismissed(page, tmp_path):
    page.set_viewport_size(PHONE)
    with App(tmp_path, "--simulate", "--kind=eeg", "--speed=8") as app:
        page.goto(f"{app.url}#headband")
        expect(page.locator("#bands b")).to_have_text(["delta", "theta", "alpha", "beta", "gamma"])
        page.check("[name=hum]")
        reads(page, "#noise-sign", "Fp1, Fp2, F7, F8: mains hum")
        for screen in ("signals", "train", "headband", "connect"):
            show(page, screen)
            assert fits_a_phone(page)
            content, warning = (page.locator(s).bounding_box() for s in ("main", "#noise-sign"))
            assert content["y"] + content["height"] <= warning["y"] < PHONE["height"]
        page.click("#noise-sign >> text=Dismiss")
        expect(page.locator("#noise-sign")).to_be_hidden()
        expect(page.locator(".verdict").first).to_have_text("mains hum")
        reads(page, "#verdicts", "Check the reference electrode")
