"""The page in headless Chromium, with no network."""

import io
import os
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

from fuelcast.report.page import render
from support.parts import contents_of, part_of, seasonal_part, walks, weekly_part

QUIET = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
HOSTILE = [
    "<script>alert(1)</script>",
    "</script><img src=x onerror=alert(2)>",
    "=1+1",
    "a'\"{{7}}",
]
PATIENCE = 45_000
expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="module")
def browser():
    path = next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    if path is None:
        (pytest.fail if os.environ.get("REQUIRE_REAL_DATA") else pytest.skip)(
            "Chromium is not on PATH"
        )
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a report. Any request, dialog, warning or error fails the test."""
    context, trouble = browser.new_context(offline=True), []

    def open_page(contents, previous=None, width=1200):
        file = tmp_path / "report.html"
        file.write_text(render(contents, previous), encoding="utf-8")
        page = context.new_page()
        page.set_default_timeout(PATIENCE)
        page.set_viewport_size({"width": width, "height": 800})
        page.on("request", lambda sent: sent.url.startswith("http") and trouble.append(sent.url))
        for event in ("console", "pageerror"):
            page.on(event, lambda problem: trouble.append(str(problem)))
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.goto(file.as_uri())
        return page

    yield open_page
    context.close()
    assert trouble == []


def drawn(chart):
    """The outline of a chart's first line, once it is there."""
    return chart.locator(".mark-line path").first.get_attribute("d")


def saved(page, label):
    with page.expect_download() as download:
        page.get_by_role("button", name=label).first.click()
    return pd.read_csv(io.BytesIO(download.value.path().read_bytes()))


def test_charts_are_drawn_and_follow_the_location_and_horizon(visit):
    part = weekly_part()
    page = visit(contents_of(part, seasonal_part()), contents_of(weekly_part(59)))
    assert all(drawn(chart) for chart in page.locator(".chart:visible").all())
    assert page.locator(".chart:visible").count() == 6

    section = page.locator("#target-1")
    national = drawn(section.locator(".fan"))
    section.get_by_role("button", name="4 weeks").click()
    section.get_by_label("Location").select_option("Texas")
    expect(section.locator(".place")).to_have_text("Texas.")
    assert drawn(section.locator(".fan")) != national
    expect(section.locator(".fan .mark-area path")).to_have_count(3)
    expect(section.get_by_role("button", name="4 weeks")).to_have_attribute("aria-pressed", "true")
    assert drawn(section.locator(".past:visible"))

    texas = part.forecasts.query("location == 'STX' and model_id == 'ensemble' and horizon == 1")
    mean = texas.loc[texas["output_type"] == "mean", "value"].item()
    expect(section.locator("td").first).to_have_text(f"{mean:.3f}")
    forecast = saved(page, "Forecast").query("location == 'STX' and horizon == 1")
    assert forecast["mean"].item() == pytest.approx(mean)

    section.locator(".fan").hover()
    expect(page.locator("#vg-tooltip-element")).to_contain_text("observed")
    expect(page.get_by_text("This page has aged.")).to_be_visible()


def test_hostile_names_stay_text_and_the_page_fits_a_phone(visit):
    part = part_of(walks(HOSTILE, 30, "YS", "1990"), name=HOSTILE[1])
    periods = pd.date_range("2000", periods=5, freq="YS")
    paths = pd.DataFrame(
        [
            ("no_change", HOSTILE[1], quantity, name, period, np.sin(period.year))
            for quantity, names in (("drift", HOSTILE[:2]), ("elasticity", [*HOSTILE, "__proto__"]))
            for name in names
            for period in periods
        ],
        columns=part.paths.columns,
    )
    selected = {"no_change": {HOSTILE[1]: {"related_areas": HOSTILE}}}
    page = visit(contents_of(replace(part, paths=paths, selected=selected), id=None), width=360)

    assert page.locator("option").all_text_contents() == HOSTILE
    page.get_by_label("Series").select_option(index=1)
    expect(page.locator(".place")).to_have_text(f"{HOSTILE[1]}.")
    page.get_by_text("What the models chose").click()
    expect(page.locator("dd")).to_have_text(", ".join(HOSTILE))
    assert drawn(page.locator(".paths").first)
    expect(page.locator(".paths .mark-rect.role-mark path")).to_have_count(25)
    page.locator(".paths .mark-rect.role-mark path").nth(6).hover()
    expect(page.locator("#vg-tooltip-element")).to_contain_text(HOSTILE[1])
    expect(page.locator("img")).to_have_count(0)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert "'=1+1" in set(saved(page, "Forecast")["location"])
    assert "'=1+1" in set(saved(page, "Scores")["location"])
