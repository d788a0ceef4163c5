"""The HTML report, in headless Chromium."""

import os
import shutil
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect, sync_playwright

import exactcake
from tests.conftest import CASES

HOSTILE = ["<img src=x onerror=alert(1)>", "</script><script>alert(2)</script>", '"&{0}\x1b[31m']


@pytest.fixture(scope="module")
def browser():
    path = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if path is None and not os.environ.get("EXACTCAKE_REQUIRE_BROWSER"):
        pytest.skip("no Chromium on PATH, so the HTML report is not tested in a browser")
    assert path, "Chromium is required"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def report(browser, tmp_path):
    """Opens a run's report offline, and fails on any script error, dialog or request."""
    page, faults = browser.new_context(offline=True).new_page(), []
    for event in ("pageerror", "dialog", "console"):
        page.on(event, lambda fault: faults.append(fault))
    page.on("request", lambda r: r.url.startswith("file:") or faults.append(r.url))

    def show(instance, fragment="", **options):
        exactcake.run(instance, certificate=tmp_path / "c", **options)
        (tmp_path / "r.html").write_text(exactcake.audit(tmp_path / "c").html(), encoding="utf-8")
        page.goto((tmp_path / "r.html").as_uri() + fragment)
        return page

    yield show
    page.context.close()
    assert faults == []


def test_stepping_by_keys_buttons_and_links(report):
    page = report(CASES / "exchange-path-7.json", "#step-22")
    title = page.locator("[data-slot=zoom] h2")
    expect(title).to_have_text("Step 22: A and B swap in 5 of the snapshots")
    expect(page.locator("#ledger tbody tr")).to_have_count(4)
    expect(page.locator("[data-slot=claims]")).to_contain_text("exchange-deficit")
    page.keyboard.press("ArrowRight")
    expect(title).to_contain_text("Step 23: B and C")
    page.click("#back")
    expect(title).to_contain_text("Step 22")
    expect(page.locator("circle.dominant")).to_have_count(0)
    page.keyboard.press("End")
    expect(title).to_contain_text("the result")
    expect(page.locator("circle.dominant")).to_have_count(1)
    page.click("#residue a[href='#step-7'] circle")
    expect(title).to_contain_text("Step 7")
    assert page.url.endswith("#step-7")


def test_a_tiny_residue_is_zoomed_to_fill_the_picture(report):
    page = report(CASES / "exchange-path-7.json", "#step-20")
    expect(page.locator("[data-slot=zoom]")).to_contain_text("e-3")
    whole = page.locator("[data-slot=zoom] rect").first.bounding_box()["width"]
    share = page.locator("[data-slot=zoom] path:has(title)").nth(3).bounding_box()["width"]
    assert round(whole / share) == 7


@pytest.mark.parametrize("protocol", ["main", "tree-core", "even-paz"])
def test_names_stay_text(report, protocol):
    agents = dict(zip(HOSTILE, ([1, 2], [3, 1], [4, 1, 1]), strict=True))
    page = report({"agents": agents, "edges": [HOSTILE[:2], HOSTILE[1:]]}, protocol=protocol)
    for number in range(1, page.locator("#steps option").count() + 1):
        page.select_option("#steps", str(number))
        expect(page.locator("[data-slot=zoom] h2")).to_contain_text(f"Step {number}:")
        assert (page.locator("img").count(), page.locator("script").count()) == (0, 1)
    assert HOSTILE[0] in page.locator("#densities").text_content()


@pytest.mark.parametrize("valuation", [[1, 2], {"density": "2*x"}])
def test_a_result_draws_itself_in_jupyter(valuation):
    result = exactcake.run({HOSTILE[0]: valuation, "Bo": [1]})
    picture = ElementTree.fromstring(result._repr_html_())
    assert picture.find("p/b").text == "verified"
    assert [title.text for title in picture.findall("svg/path/title")] == [HOSTILE[0], "Bo"]
