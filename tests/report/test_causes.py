"""The split of a forecast's change, as `show` and the page print it."""

import re
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuelcast.report import causes
from fuelcast.report.page import render
from fuelcast.report.series import series_of_part
from support.parts import contents_of, seasonal_part, weekly_part


def with_components(part, **components):
    series = next(iter(series_of_part(part).values()))
    return replace(series, steps=[replace(step, components=components) for step in series.steps])


def test_show_and_the_page_split_the_published_change(buyer, command):
    part, last = buyer.parts["price"], buyer.prices["North"].iloc[-1]
    mean = part.forecasts.query("model_id == 'ensemble' and location == 'North' and horizon == 12")
    mean = mean.loc[mean["output_type"] == "mean", "value"].item()
    texts = [command("show", "price").out, command("show", "north").out]
    for text in (*texts, render(contents_of(part), None)):
        start, end, change, split = re.search(
            r"From (\S+) \(Jun 2025\) to (\S+) \(Jun 2026\) is a change of (\S+): (.*?\d)\.[ <]",
            text,
        ).groups()
        parts = {name: float(x) for name, x in re.findall(r"(\w+) ([+-][\d.]+)", split)}
        assert (float(start), float(end)) == (last, round(mean, 3))
        assert sum(parts.values()) == pytest.approx(float(change)) == round(mean, 3) - last
        assert parts["crude"] == round(part.joint.components["crude"][0, 11], 3)
    assert "month crude margin season the rest change forecast" in texts[0]
    assert "Why" not in command("show", "price", "--model", "crude_margin").out


@settings(max_examples=15)
@given(st.floats(-1, 1), st.floats(-1, 1))
def test_every_row_adds_up_as_printed(crude, margin):
    series = with_components(weekly_part(), crude=crude, margin=margin, rest=0.0)
    rows = causes.grid(series).rows
    assert len(rows) == 4
    for _, *cells in rows:
        *parts, change, forecast = map(float, cells)
        assert sum(parts) == pytest.approx(change, abs=1e-9)
        assert round(series.last_value, 3) + change == pytest.approx(forecast)


def test_a_seasonal_change_is_told_where_it_is_largest():
    series = with_components(seasonal_part(), season=-900.0, weather=0.0, level=0.0)
    lowest = min(series.steps, key=lambda step: step.mean)
    assert 1 < lowest.horizon < 12
    assert causes.shown_steps(series) == [lowest]
    assert "season -900 and level" in causes.sentence(series, lowest)


def test_a_trough_in_the_headline_is_explained_too():
    series = with_components(weekly_part(), crude=0.1, rest=0.0)
    series.steps[1] = replace(series.steps[1], mean=0.9 * series.last_value)
    assert [step.horizon for step in causes.shown_steps(series)] == [2, 4]
