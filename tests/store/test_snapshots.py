from itertools import combinations

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from fuelcast.definitions.dataset import Dataset
from fuelcast.sources.types import Table
from fuelcast.store.snapshots import VintageTable
from fuelcast.store.vintages import no_rows, with_vintage

MONTHS = pd.date_range("2020-01-01", periods=5, freq="MS", unit="ns")
START = pd.Timestamp("2020-06-01")
DATASET = Dataset(id="test", frequency="monthly", published_after_days=70)


def calendar(months):
    return months + pd.offsets.MonthEnd() + pd.Timedelta(days=70)


def table(cells):
    rows = pd.DataFrame(
        [(series, MONTHS[month], float(value)) for (series, month), value in cells.items()],
        columns=["series", "period", "value"],
    )
    return Table("test", "test", rows.assign(flag="", unit=""))


def rows_of(files):
    rows, previous = no_rows(), None
    for day, cells in sorted(files.items()):
        rows = with_vintage(rows, table(cells), day, previous)
        previous = table(cells)
    return rows


def panel_of(files):
    return VintageTable(DATASET, rows_of(files), ["a", "b"])


def cells_on(panel, day):
    stacked = panel.frame(day).stack().dropna()
    return {(series, MONTHS.get_loc(period)): value for (period, series), value in stacked.items()}


def by_definition(files, day):
    """The newest file up to the day, or else the calendar and the earliest file with the period."""
    cells = {}
    for cell in {cell for file in files.values() for cell in file}:
        holding = sorted(vintage for vintage, file in files.items() if cell in file)
        if holding[0] <= day:
            value = files[max(vintage for vintage in files if vintage <= day)].get(cell)
        else:
            value = files[holding[0]][cell] if calendar(MONTHS)[cell[1]] <= day else None
        if value is not None:
            cells[cell] = value
    return cells


days = st.integers(-100, 120).map(lambda n: START + pd.Timedelta(days=n))
cell_sets = st.dictionaries(
    st.tuples(st.sampled_from("ab"), st.integers(0, 4)), st.integers(1, 3), min_size=1
)
file_sets = st.dictionaries(
    days.filter(lambda day: day >= START), cell_sets, min_size=1, max_size=4
)


@settings(max_examples=25)
@given(file_sets, st.lists(days, min_size=3, max_size=3))
def test_a_snapshot_is_what_its_definition_says_and_only_equal_ones_share_a_digest(files, days):
    panel = panel_of(files)
    cells = {day: cells_on(panel, day) for day in days}
    assert cells == {day: by_definition(files, day) for day in days}
    for one, other in combinations(days, 2):
        assert (panel.digest(one) == panel.digest(other)) == (cells[one] == cells[other])


def test_only_new_changed_and_withdrawn_values_add_rows():
    later = START + pd.Timedelta(days=30)
    first = {("a", 0): 1, ("a", 1): 2, ("a", 2): 3}
    rows = rows_of({START: first, later: {("a", 0): 1, ("a", 1): 5, ("a", 3): 4}})
    added = rows[rows["vintage"] == later]
    assert list(added["period"]) == list(MONTHS[1:4])
    np.testing.assert_array_equal(added["value"], [5, np.nan, 4])


def test_results_say_when_they_rest_on_the_calendar():
    panel = panel_of({START: {("a", 0): 1}})
    assert panel.rests_on_calendar(START - pd.Timedelta(days=1))
    assert not panel.rests_on_calendar(START)


def test_a_true_vintage_overrides_a_calendar_that_is_too_early():
    late = pd.Timestamp("2020-09-01")
    rows = rows_of({START: {("a", 0): 1}, late: {("a", 0): 1, ("a", 1): 2}})
    exact = VintageTable(DATASET, rows, ["a"], exact_after=f"{START:%Y-%m-%d}")
    assert cells_on(exact, late - pd.Timedelta(days=1)) == {("a", 0): 1}
    assert cells_on(exact, late) == {("a", 0): 1, ("a", 1): 2}
