"""Each fault trips its own check, and no other."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuelcast.data_contracts.findings import Severity
from support.built_in import validate
from support.simulated_tables import TODAY, table_of, values_of

RETAIL, SPOT, GAS = "eia-retail-weekly", "eia-spot-daily", "eurostat-gas-monthly"
SUPPLY, INCOME = "eia-supply-monthly", "fred-dspic96"
US, OHIO = "EMM_EPMR_PTE_NUS_DPG", "EMM_EPMR_PTE_SOH_DPG"
AUSTRIA = "nrg_cb_gasm.AT"
WARNINGS = {"gap", "jump", "false_zero", "negative", "revision"}


@pytest.fixture
def prices():
    return values_of(RETAIL)[[US, OHIO]]


@pytest.fixture
def gas():
    return values_of(GAS)[[AUSTRIA, "nrg_cb_gasm.CY", "nrg_cb_gasm.EL"]]


def findings_of(dataset, values, before=None):
    return validate(
        table_of(dataset, values), None if before is None else table_of(dataset, before)
    )


def only(findings, check):
    assert [finding.check for finding in findings] == [check]
    (finding,) = findings
    assert finding.severity == (Severity.WARNING if check in WARNINGS else Severity.ERROR)
    return finding


def with_rows(values, change):
    table = table_of(RETAIL, values)
    return replace(table, rows=change(table.rows))


def day(period):
    return f"{period:%Y-%m-%d}"


def test_a_new_week_raises_nothing(prices):
    assert findings_of(RETAIL, prices, before=prices[:-1]) == []


@pytest.mark.parametrize(
    ("change", "check", "words"),
    [
        (lambda r: r.drop(columns="value"), "columns", "value is missing"),
        (lambda r: r.astype({"value": str}), "columns", "value is of type str"),
        (lambda r: r.astype({"period": str}), "columns", "period is of type str"),
        (lambda r: r.assign(note="x"), "columns", "note is unexpected"),
        (lambda r: r[:0], "empty", "none"),
        (lambda r: pd.DataFrame(), "empty", "none"),
        (lambda r: r.assign(value=np.nan), "empty", "none"),
        (lambda r: pd.concat([r, r[:1]]), "keys", f"{US} 2020-01-06 has 2 rows"),
        (lambda r: r.assign(period=r.period.mask(r.index == 0)), "keys", "period is blank"),
        (lambda r: r.assign(period=r.period + pd.Timedelta(days=1)), "calendar", "Tuesday"),
        (lambda r: r.assign(period=r.period + pd.Timedelta(days=7)), "future", "2026-03-23"),
        (lambda r: r.assign(unit="Dollars per Liter"), "unit", "Dollars per Liter"),
    ],
)
def test_a_misshapen_table_is_an_error(prices, change, check, words):
    assert words in only(validate(with_rows(prices, change), None), check).found


@pytest.mark.parametrize(("dataset", "days"), [(SUPPLY, 14), ("fhwa-roads-annual", 181)])
def test_months_and_years_are_dated_their_first_day(dataset, days):
    values = values_of(dataset)[-1:]
    only(findings_of(dataset, values.shift(days, freq="D")), "calendar")


@pytest.mark.parametrize(
    ("weeks", "areas"),
    [(slice(None), [US, OHIO]), (slice(None), [OHIO]), (slice(-1, None), [US, OHIO])],
    ids=["all", "one area", "newest week"],
)
def test_cents_are_an_error_with_no_previous_file(prices, weeks, areas):
    prices.loc[prices.index[weeks], areas] *= 100
    finding = only(findings_of(RETAIL, prices), "range")
    assert finding.series == tuple(areas)
    assert finding.period == day(prices.index[-1])


@pytest.mark.parametrize("value", [0, -3, np.inf])
def test_an_impossible_price_is_an_error(prices, value):
    prices.iloc[100, 1] = value
    assert only(findings_of(RETAIL, prices), "range").period == day(prices.index[100])


def test_each_series_has_its_own_range():
    spot = values_of(SPOT)
    spot.loc["2020-04-20", "RWTC"] = -36.98
    assert findings_of(SPOT, spot) == []
    spot.loc["2020-04-20", "EER_EPMRU_PF4_RGC_DPG"] = -0.5
    assert only(findings_of(SPOT, spot), "range").series == ("EER_EPMRU_PF4_RGC_DPG",)


def test_an_unstated_change_of_unit_shows_against_the_previous_file(prices):
    litres = prices.assign(**{OHIO: (prices[OHIO] / 3.785).round(3)})
    finding = only(findings_of(RETAIL, litres, before=prices), "scale")
    assert finding.series == (OHIO,)
    assert "0.264" in finding.found


def test_only_real_income_may_be_rebased():
    income = values_of(INCOME)
    assert findings_of(INCOME, income * 1.18, before=income) == []
    only(findings_of(INCOME, income / 10, before=income), "scale")
    nominal = values_of("fred-dspi")
    only(findings_of("fred-dspi", nominal * 1.18, before=nominal), "scale")


def test_a_revision_shows_through_a_rebasing():
    income = values_of(INCOME)
    rebased = income * 1.18
    rebased.iloc[-1] *= 1.06
    assert only(findings_of(INCOME, rebased, income), "revision").period == day(income.index[-1])


def test_a_lost_series_is_an_error_unless_discontinued(prices):
    assert only(findings_of(RETAIL, prices[[US]], prices), "lost_series").series == (OHIO,)
    annual = values_of("eia-price-annual")
    assert findings_of("eia-price-annual", annual[["RUUCUUS"]], annual) == []


@pytest.mark.parametrize(
    "kept", [slice(160, None), slice(None, 160), slice(None, -5)], ids=["old", "new", "newest"]
)
def test_history_cut_from_either_end_is_an_error(prices, kept):
    finding = only(findings_of(RETAIL, prices[kept], before=prices), "lost_history")
    assert finding.series == (US, OHIO)
    assert finding.period == day(prices.index.difference(prices.index[kept])[-1])


def test_a_few_withdrawn_values_only_warn(prices):
    assert "withdrawn" in only(findings_of(RETAIL, prices[:-1], prices), "revision").found


def test_only_an_outsized_revision_warns():
    before = values_of(SUPPLY)
    values = before.copy()
    values.iloc[-2] += 149
    assert findings_of(SUPPLY, values, before) == []
    values.iloc[-5] += 600
    assert only(findings_of(SUPPLY, values, before), "revision").period == day(values.index[-5])


def test_a_gap_names_its_first_and_last_period(prices):
    prices.iloc[50:53, 1] = np.nan
    finding = only(findings_of(RETAIL, prices), "gap")
    assert finding.found == f"{OHIO} {day(prices.index[50])} to {day(prices.index[52])} is missing"
    assert finding.period == day(prices.index[52])


def test_an_area_blank_in_the_newest_week_is_a_gap(prices):
    prices.iloc[-1, 1] = np.nan
    finding = only(findings_of(RETAIL, prices, before=prices[:-1]), "gap")
    assert (finding.series, finding.period) == ((OHIO,), day(prices.index[-1]))


def test_a_holiday_is_no_gap_but_a_week_without_trade_is():
    spot = values_of(SPOT)
    assert findings_of(SPOT, spot.drop(spot.loc["2024-11-28":"2024-11-29"].index)) == []
    only(findings_of(SPOT, spot.drop(spot.loc["2024-11-25":"2024-11-29"].index)), "gap")


def test_a_known_gap_excuses_no_longer_one():
    prices = values_of("fred-cpiaucsl")
    assert findings_of("fred-cpiaucsl", prices.drop(pd.Timestamp("2025-10-01"))) == []
    only(findings_of("fred-cpiaucsl", prices.drop(prices["2025-09":"2025-10"].index)), "gap")


def test_a_real_shock_only_warns(prices):
    prices.iloc[-1, 0] *= 1.6
    finding = only(findings_of(RETAIL, prices, before=prices[:-1]), "jump")
    assert (finding.series, finding.period) == ((US,), day(prices.index[-1]))


def test_a_leap_that_comes_every_year_is_no_jump(gas):
    gas.loc[gas.index.month == 11, AUSTRIA] *= 5
    assert findings_of(GAS, gas) == []
    gas.loc["2024-06-01", AUSTRIA] *= 5
    assert only(findings_of(GAS, gas), "jump").period == "2024-06-01"


def test_a_false_zero_warns_and_filling_it_in_does_not(gas):
    zeroed = gas.copy()
    zeroed.iloc[-1, 0] = 0
    finding = only(findings_of(GAS, zeroed, before=gas[:-1]), "false_zero")
    assert (finding.series, finding.period) == ((AUSTRIA,), day(gas.index[-1]))
    assert findings_of(GAS, gas, before=zeroed) == []


@pytest.mark.parametrize(("dataset", "place"), [(GAS, -1), ("eurostat-degree-days-monthly", 30)])
def test_a_negative_figure_warns_and_correcting_it_does_not(dataset, place):
    true = values_of(dataset).filter(regex="AT|EL")
    faulty = true.copy()
    faulty.iloc[place, 0] = -12
    finding = only(findings_of(dataset, faulty), "negative")
    assert (finding.series, finding.period) == ((true.columns[0],), day(true.index[place]))
    assert findings_of(dataset, true, before=faulty) == []


def test_many_negative_figures_or_one_beside_a_new_unit_are_still_an_error(gas):
    def errors(values, before=None):
        return [f.check for f in findings_of(GAS, values, before) if f.severity is Severity.ERROR]

    faulty = gas.copy()
    faulty.iloc[-5:, 0] = -1
    assert errors(faulty, gas) == []
    assert errors(faulty * 1000) == ["range"]
    assert errors(faulty / 3.6, gas) == ["scale"]
    faulty.iloc[0, 2] = -1
    assert errors(faulty) == ["range"]


def test_past_vintages_are_keyed_by_vintage_and_judged_by_the_newest():
    table = table_of(INCOME, values_of(INCOME))
    new = table.rows.assign(vintage=TODAY)
    old = new[:100].assign(vintage=pd.Timestamp("2000-01-01"), value=new["value"] * 0.6)
    assert validate(replace(table, rows=pd.concat([new, old])), table) == []
    only(validate(replace(table, rows=pd.concat([new, old, old[:1]])), None), "keys")
    early = new[-1:].assign(vintage=pd.Timestamp("2000-01-01"))
    only(validate(replace(table, rows=pd.concat([new, early])), None), "future")


def test_errors_come_before_warnings_and_long_lists_are_cut(prices):
    faulty = (prices * 100).drop(prices.index[9])
    findings = findings_of(RETAIL, faulty, before=prices)
    assert [finding.check for finding in findings] == ["range", "scale", "gap"]
    assert findings[0].found.endswith(f" and {faulty.size - 3} more")


_ROWS = st.lists(
    st.tuples(
        st.sampled_from([AUSTRIA, "nrg_cb_gasm.CY", None]),
        st.sampled_from(["2024-01-01", "2024-02-01", "2025-02-01", "2025-02-15", None]),
        st.sampled_from([0, 5.0, -1, 4e4, np.nan, np.inf]),
    ),
    min_size=1,
    max_size=6,
)


@settings(max_examples=4)
@given(_ROWS, _ROWS)
def test_any_rows_get_a_verdict_that_ignores_their_order(cells, cells_before):
    def table(cells):
        rows = pd.DataFrame(cells, columns=["series", "period", "value"]).assign(flag="", unit="")
        rows = rows.astype({"series": "str", "period": "datetime64[ns]", "value": float})
        return replace(table_of(GAS, values_of(GAS)[:1]), rows=rows)

    before = table(cells_before)
    forward, backward = validate(table(cells), before), validate(table(cells[::-1]), before)
    checks = [finding.check for finding in forward]
    assert len(set(checks)) == len(checks)
    # Which of two duplicates counts is arbitrary, and the file is refused either way.
    assert forward == backward or "keys" in checks
