"""What a person does on the page."""

from playwright.sync_api import expect

PHONE = {"width": 360, "height": 700}


def show(page, screen):
    page.evaluate("screen => location.hash = screen", screen)
    expect(page.locator(f"#{screen}")).to_be_visible()


def reads(page, selector, text):
    """Unlike Playwright's own check, this takes no hidden text."""
    page.locator(selector).filter(has_text=text).first.wait_for(timeout=60_000)


def keep_texts(page, selector):
    """Gives a way to wait for a text that may have come and gone while the test was busy."""
    page.eval_on_selector(
        selector,
        """(node) => {
            window.texts = [];
            const keep = () => window.texts.push(node.textContent);
            new MutationObserver(keep).observe(node, { childList: true, subtree: true });
        }""",
    )
    has_read = "(pattern) => window.texts.some((text) => text.match(pattern))"
    return lambda pattern: page.wait_for_function(has_read, arg=pattern)


def press(page, selector, key="Enter"):
    """Reach a control with the Tab key alone, and work it."""
    target = page.locator(selector)
    expect(target).to_be_visible()
    for _ in range(40):
        if target.evaluate("node => node === document.activeElement"):
            return page.keyboard.press(key)
        page.keyboard.press("Tab")
    raise AssertionError(f"{selector} cannot be reached by keyboard")


def fits_a_phone(page):
    page.set_viewport_size(PHONE)
    widths = "[...document.querySelectorAll('html, main')].map((node) => node.scrollWidth)"
    return max(page.evaluate(widths)) <= PHONE["width"]


def connect(page, via, **entries):
    page.check(f"[name=via][value={via}]")
    for name, value in entries.items():
        if name == "upload":
            page.set_input_files("[name=upload]", value)
        else:
            page.fill(f"#source-form [name={name}]", str(value))
    page.click("#connect-button")


def answer(page, button, name=None):
    """Press a button that asks, and agree."""
    page.click(button)
    if name:
        page.fill("#dialog-input", name)
    page.click("#dialog-yes")
