from contextlib import suppress
from dataclasses import replace

import pytest

from fuelcast.data_contracts.findings import Severity
from fuelcast.sources.folder import downloads_in
from fuelcast.sources.reading import read_download
from fuelcast.sources.types import UnreadableFile, UnrecognisedFile
from support.built_in import DATASETS, validate
from support.real_files import SHARES_REAL_FILES, agency_files, tables_of

pytestmark = SHARES_REAL_FILES


@pytest.fixture(scope="module")
def agency(real_data):
    """Every file but the Outlook's, whose editions are alike and slow: one in eight of those."""
    downloads = agency_files(real_data)
    editions = [download for download in downloads if "steo" in download.address]
    others = [download for download in downloads if "steo" not in download.address]
    return [table for download in others + editions[::8] for table in tables_of(download.content)]


def errors(table, previous=None):
    return [str(f) for f in validate(table, previous) if f.severity is Severity.ERROR]


def of(dataset, tables):
    return [table for table in tables if table.dataset == dataset]


@pytest.mark.parametrize("dataset", DATASETS)
def test_the_agencies_files_pass(agency, dataset):
    tables = of(dataset, agency)
    assert tables
    findings = [finding for table in tables for finding in validate(table, None)]
    assert [str(finding) for finding in findings if finding.severity is Severity.ERROR] == []
    if dataset in ("eia-retail-weekly", "eia-spot-daily"):
        # Their gaps are known oddities.
        assert "gap" not in [finding.check for finding in findings]


def test_other_layouts_pass_and_so_does_the_newer_file_after_them(real_data, agency):
    tables = []
    for download in downloads_in(real_data / "wire"):
        with suppress(UnreadableFile, UnrecognisedFile):
            tables += read_download(download)
    assert len(tables) >= 5
    for table in tables:
        assert errors(table) == []
        if not DATASETS[table.dataset].editions:
            assert errors(of(table.dataset, agency)[0], previous=table) == []


def test_eurostat_vintages_give_their_known_warnings_and_no_error(agency):
    january, june, november = of("eurostat-gas-monthly", agency)
    assert errors(june, january) == []
    assert {f.check: (f.series, f.period) for f in validate(november, june)} == {
        "false_zero": (("nrg_cb_gasm.AT", "nrg_cb_gasm.IE"), "2025-10-01"),
        "revision": (("nrg_cb_gasm.EE",), "2025-04-01"),
    }


@pytest.mark.parametrize("dataset", ["eia-retail-weekly", "eia-price-annual", "fred-apu000074714"])
def test_even_the_lowest_price_ever_is_refused_in_cents(agency, dataset):
    (table,) = of(dataset, agency)
    lowest = table.rows.nsmallest(1, "value")
    (error,) = errors(replace(table, rows=lowest.assign(value=lowest["value"] * 100)))
    assert "range" in error
