"""Parts that commit f9a2f81 made are carried into today's reports."""

import tarfile
from pathlib import Path

from playwright.sync_api import expect

from fuelcast.common.home import Home
from fuelcast.releases.release import find_release

ARCHIVE = Path(__file__).parents[1] / "compatibility" / "home-format-1.tar.xz"


def test_they_are_drawn_without_what_needs_paths(visit, tmp_path):
    with tarfile.open(ARCHIVE) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(tmp_path)
    home = Home(tmp_path / "home")
    contents = find_release(home).contents()
    page = visit(contents, find_release(home, contents.previous).contents())
    expect(page.locator(".line")).to_have_count(len(contents.parts))
    page.get_by_label("Location").select_option("California")
    expect(page.locator(".place").first).to_have_text("California.")
    expect(page.locator(".fan svg")).to_have_count(len(contents.parts))
    expect(page.locator(".budget, .scenario, .why")).to_have_count(0)
