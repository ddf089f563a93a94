"""Typing into the browser's window through the system."""

from playwright.sync_api import expect

import myomote
from tests.app.page.steps import keep_texts, reads
from tests.app.processes import App
from tests.browser import type_a_first_digit
from tests.desktop import type_on, wait_until


def test_a_new_person_trains_the_numbers_and_types_one(page, display, tmp_path):
    with App(tmp_path, "--speed=20", env=display) as app:
        assert type_a_first_digit(page, app.url) == "5"
        page.click("#actions-form summary")
        page.select_option("[aria-label='What 5 does']", "type")
        page.fill("[aria-label='Key or text of 5']", "Hi <b>")
        with page.expect_response(lambda reply: "Hi <b>" in (reply.request.post_data or "")):
            page.click("#try-it")
        page.click("#keys >> text=5")
        expect(page.locator("#try-it")).to_have_value("5Hi <b>")

        page.select_option("[name=wake]", "1")
        page.fill("[name=hold]", "11")
        page.keyboard.press("Tab")
        reads(page, "#wake-problem", "Give the hold as a number of seconds from 0 to 10.")
        page.fill("[name=hold]", "2")
        page.fill("[name=awake]", "60")
        page.click("#try-it")
        reads(page, "#acting-sign", "Hold 1 for 2 s to arm")
        app.until(lambda state: state["actions"]["waking"]["awake_s"] == 60)
        has_read = keep_texts(page, "#acting-sign")
        page.click("#keys >> text=5")
        page.click("#keys >> text=1")
        has_read(r"Gestures act for \d+ s")
        reads(page, "#acting-sign", "to arm")
        expect(page.locator("#try-it")).to_have_value("5Hi <b>")
    (session,) = tmp_path.glob("people/*/*.edf")
    assert myomote.read_recording(session).duration_s < 87


def test_a_hundred_different_chinese_characters_arrive_as_sent(page, display):
    text = "".join(chr(ord("一") + 97 * n) for n in range(100)) + " éü (a<B)"
    page.set_content("<textarea></textarea>")
    page.click("textarea")
    type_on(display, text)
    wait_until(lambda: page.input_value("textarea").endswith(")"))
    assert page.input_value("textarea") == text


def test_each_choice_of_key_is_kept_or_refused_where_it_stands(page, household):
    def choose(gesture, kind, value):
        page.select_option(f"[aria-label='What {gesture} does']", kind)
        page.fill(f"[aria-label='Key or text of {gesture}']", value)

    with App(household, "--simulate", "--speed=3") as app:
        app.ask("person", name="Ann", set="Game")
        page.goto(f"{app.url}#use")
        page.click("#actions-form summary")
        choose(1, "key", "arrow up")
        choose(5, "key", "left")
        page.keyboard.press("Tab")
        reads(page, "#bindings li:nth-child(1)", "There is no key 'arrow up'")
        app.until(lambda state: state["actions"]["choices"])
        page.select_option("[name=wake]", "5")
        reads(page, "#wake-problem", "5 cannot both wake the others and have a key")
        expect(page.locator("[name=wake]")).to_have_value("")
        page.select_option("[name=wake]", "8")
        reads(page, "#bindings li:nth-child(4)", "arms and disarms")
        expect(page.locator("[aria-label='Key or text of 1']")).to_have_value("arrow up")
        choose(6, "type", "half a sent")
        page.reload()
        page.click("#actions-form summary")
        expect(page.locator("[aria-label='Key or text of 6']")).to_have_value("half a sent")
        app.stop()
        kept = app.start().until()["actions"]["choices"]
    assert kept["wake"] == {"gesture": "8", "hold_s": 1.5, "awake_s": 10}
    assert kept["gestures"] == {"5": {"key": "left"}, "6": {"type": "half a sent"}}
