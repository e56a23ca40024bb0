"""The main paths in a real browser, which can resolve no name. Any error in its console fails."""

import base64
import re
import shutil
import threading

import pytest
from playwright.sync_api import expect, sync_playwright

from tariff.desk.work.jobs import Order

BROWSER = shutil.which("chromium") or shutil.which("google-chrome")
pytestmark = pytest.mark.skipif(not BROWSER, reason="Chromium is not installed")
DROP = """([name, data]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([Uint8Array.from(atob(data), c => c.charCodeAt(0))], name));
    document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
}"""
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    flags = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER, args=flags)


@pytest.fixture
def page(browser, server):
    context = browser.new_context(base_url=f"http://127.0.0.1:{server.port}")
    page = context.new_page()
    page.set_default_timeout(60_000)
    errors = []
    page.on("console", lambda message: errors.append(message.text))
    page.on("pageerror", errors.append)
    page.goto(server.url)
    yield page
    context.close()
    assert errors == []


def follow(page, *names):
    for name in names:
        page.get_by_role("link", name=name).first.click()


def assert_drawn(picture):
    picture.scroll_into_view_if_needed()
    assert picture.evaluate("image => image.decode().then(() => image.naturalWidth)") > 500


def test_a_dropped_workbook_settles_and_leads_to_its_cause(page, samples):
    assert "token" not in page.url
    for name in ("banded-book.xlsx", "damasp.csv", "rtasp.csv"):
        page.evaluate(DROP, [name, base64.b64encode(samples[name].read_bytes()).decode()])
    page.get_by_role("button", name="Check these files").click()
    expect(page.get_by_role("alert")).to_contain_text("its rows are hours")
    follow(page, "How the files were read")
    expect(page.get_by_label("Each real-time row covers")).to_have_value("1h")
    page.get_by_role("button", name="Use this and check again").first.click()
    expect(page.locator("#verdict")).to_contain_text("the supplier is owed $1,027.71")
    assert_drawn(page.locator("img"))
    with page.expect_download() as saving:
        follow(page, "Download the report")
    assert "$1,027.71" in saving.value.path().read_text()
    follow(page, "2024-07-16 17:00 EDT")
    expect(page.locator("main")).to_contain_text("every interval was taken as 300 seconds")
    follow(page, "15.4.6.3", "Balancing payment")
    assert page.locator("mfrac").first.bounding_box()["height"] > 25  # drawn as a fraction


def test_the_tutorials_audit_by_keyboard_alone(page):
    def press(words):
        for _ in range(90):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.textContent").strip() == words:
                with page.expect_navigation():
                    page.keyboard.press("Enter")
                return
        pytest.fail(f"Tab never reaches {words}")

    press("Prices with faults")
    expect(page.locator("#verdict")).to_have_text(
        "5 violations in 313 intervals; 6 scarcity findings."
    )
    for words in (
        "Real-time prices",
        "Hour beginning 17:00 EDT",
        "2024-07-16 17:25 EDT",
        "$905.90",
    ):
        press(words)
    expect(page.locator(".sum")).to_contain_text("$905.90 = $750.00")
    assert_drawn(page.locator("img.curve").first)


def test_progress_is_shown_until_the_outcome(page, monkeypatch):
    released, run = threading.Event(), Order.run

    def slowly(order):
        result = run(order)
        released.wait(60)
        return result

    monkeypatch.setattr(Order, "run", slowly)
    page.get_by_role("button", name="Lawful prices").click()
    try:
        expect(page.get_by_role("status")).to_have_text(re.compile("^(Reading|Checking) "))
    finally:
        released.set()
    expect(page.locator("#verdict")).to_contain_text("No violation")


def test_a_curve_and_a_rule_follow_what_is_typed(page):
    page.goto("/curves")
    page.get_by_label("Target, MW").fill("3000")
    expect(page.locator("#live")).to_contain_text("0 to 2345")
    expect(page.get_by_label("Target, MW")).to_be_focused()
    assert_drawn(page.locator("img[src*='target=3000']").first)
    page.goto("/rules/day_ahead_payment")
    page.get_by_label("Day-Ahead MW").fill("7")
    page.get_by_label("Price").fill("1.5")
    expect(page.locator("#result")).to_contain_text("10.5")


def test_pages_fit_a_narrow_window_and_label_their_fields(page):
    page.set_viewport_size({"width": 340, "height": 700})
    page.get_by_role("button", name="A fleet's schedules").click()
    page.locator("#verdict").wait_for()
    of_check = page.locator(".tabs a, .findings .when a").evaluate_all(
        "all => all.map(a => a.href)"
    )
    others = ("/", "/rules", "/rules/demand_curve_price", "/curves", "/readings", "/manual/web.md")
    for url in (*of_check, *others):
        page.goto(url)
        assert page.evaluate("document.documentElement.scrollWidth") <= 340, url
        fields = page.locator("input:not([type=hidden]), select, textarea")
        assert fields.evaluate_all("all => all.every(f => f.labels.length || f.ariaLabel)"), url
