"""`fuelcast scenario` finds planted effects, and leaves alone what it should."""

import numpy as np
import pandas as pd
import pytest

import fuelcast
from fuelcast.models.protocols import Assumption
from fuelcast.models.responses import Response
from fuelcast.planning.baseline import location_forecasts
from support.published import COLUMNS, assert_well_formed

pytestmark = pytest.mark.filterwarnings("ignore:crude of")


def sides(buyer, target, location=None, **given):
    """The baseline and the scenario: horizons by "mean" and the quantiles."""
    table = fuelcast.scenario(target, location=location, home=buyer.path, **given)
    wide = table.pivot(index=["scenario", "horizon"], columns="output_type_id", values="value")
    wide.columns = ["mean", *wide.columns[1:]]
    return wide.loc["baseline"], wide.loc["scenario"]


def test_the_baseline_is_the_published_forecast_and_both_reach_24_months(buyer, command, tmp_path):
    before = sorted(buyer.path.rglob("*"))
    command("scenario", "price", "--set", "crude=100", "--out", tmp_path / "out.parquet")
    table = pd.read_parquet(tmp_path / "out.parquet")
    assert_well_formed(table.query("scenario == 'scenario'"), extra=["scenario"])
    assert table["horizon"].max() == 24 and sorted(buyer.path.rglob("*")) == before
    published = fuelcast.read_forecasts(home=buyer.path)
    pd.testing.assert_frame_equal(
        table.query("scenario == 'baseline' and horizon <= 12")[COLUMNS].reset_index(drop=True),
        published.query("target == 'price' and model_id == 'ensemble'").reset_index(drop=True),
    )


def test_42_dollars_a_barrel_is_a_dollar_a_gallon_after_a_lag(buyer):
    (_, held), (_, dear) = (sides(buyer, "price", "North", set={"crude": x}) for x in ("+0", "+42"))
    effect = dear["mean"] - held["mean"]
    assert 0.3 < effect[1] < 0.9
    np.testing.assert_allclose(effect[3:], 1, atol=0.05)


def test_a_level_a_change_and_a_percentage_say_the_same(buyer):
    latest = buyer.parts["price"].joint.responses["crude"].assumption.latest[0]
    spellings = (1.5 * latest, f"${1.5 * latest}", f"+{latest / 2}", "+50%")
    first, *others = (sides(buyer, "price", "North", set={"Crude": x})[1] for x in spellings)
    for other in others:
        pd.testing.assert_frame_equal(other, first)


def test_the_assumed_path_keeps_the_mean_and_narrows_the_range(buyer):
    assumed = buyer.parts["price"].joint.responses["crude"].assumption.path[0]
    path = pd.Series(assumed, pd.date_range("2025-07-01", periods=24, freq="MS"), name="crude")
    baseline, given = sides(buyer, "price", "North", path=path[:15])
    assert len(given) == 15
    np.testing.assert_allclose(given["mean"], baseline["mean"])
    assert ((given[0.9] - given[0.1]) < 0.7 * (baseline[0.9] - baseline[0.1]))[3:].all()


def test_a_tax_from_a_later_date_moves_only_the_months_from_then_on(buyer, command, tmp_path):
    (tmp_path / "path.csv").write_text("date,tax (USD)\n2026-01-01,0.25\n2026-06-01,0.25\n")
    done = command("scenario", "price", "--path", tmp_path / "path.csv", "--location", "South")
    assert "Until its path starts" in done.err
    with pytest.warns(UserWarning, match="Until its path starts"):
        baseline, taxed = sides(buyer, "price", "South", path=tmp_path / "path.csv")
    np.testing.assert_allclose((taxed - baseline).T, [[0] * 6 + [0.25] * 6] * 10, atol=1e-6)


def test_a_users_driver_acts_with_its_lag(buyer):
    (_, held), (_, more) = (sides(buyer, "sales", set={"trucks": x}) for x in ("+0", "+10"))
    np.testing.assert_allclose(more["mean"] - held["mean"], [0] + [200] * 7, atol=8)


def test_an_effect_that_is_poorly_known_says_so_with_a_range_around_the_truth(buyer, command):
    assert "poorly known" in command("scenario", "sales", "--set", "price=+5%").out
    assert "95% range of -" in command("scenario", "sales", "--set", "price=+5%", "--json").err
    response = buyer.parts["sales"].joint.responses["price"]
    effect, error = response.effect(0, np.full(8, 0.15))
    assert (np.abs(effect) < 2.5 * error).all()


def test_a_value_far_outside_history_warns(command):
    assert "far outside" in command("scenario", "price", "--set", "crude=250").err
    assert "far outside" not in command("scenario", "price", "--set", "crude=80").err


@pytest.mark.parametrize("curve", [lambda x: 2 * x, lambda x: np.maximum(x, 0)])
def test_step_responses_add_up_to_the_effect_of_any_path(curve):
    """Exactly: for a linear model with lags, and for a kinked one whose lags act on the result."""
    sizes, lags, path = np.linspace(-3, 3, 7), [0.5, 0.3, 0.2], np.array([1.5, -2.5, 0, 4, 0.25])

    def model(departures):
        return np.convolve(curve(departures), lags)[:5]

    steps = np.array([[[model(x * (np.arange(5) >= j)) for j in range(5)] for x in sizes]])
    assumed = Assumption("", np.zeros(1), np.zeros((1, 5)), 0, 0)
    response = Response("", assumed, sizes[None], steps, 0 * steps, np.ones((1, 5)))
    np.testing.assert_allclose(response.effect(0, path)[0], model(path))


def test_the_causes_add_up_to_the_headline(buyer):
    (forecast,) = location_forecasts(buyer.parts["price"], "North")
    parts = forecast.joint.components
    assert list(parts) == ["crude", "margin", "season", "rest"]
    change = forecast.mean - buyer.prices["North"].iloc[-1]
    np.testing.assert_allclose(sum(parts.values())[0], change)


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        ("price", "needs --set"),
        ("price --set temperature=-2", "It can answer: crude, tax"),
        ("price --set crud=80", "Did you mean 'crude'"),
        ("price --set crude", "NAME=VALUE"),
        ("price --set crude=dear", "as in crude=100"),
        ("price --set crude=20%", "+20% or -20%"),
        ("price --set crude=80 --set crude=90", "set twice"),
        ("price --set crude=1.2", "crude=50.4"),
        ("price --set crude=-100%", "such as crude=+20%"),
        ("price --set tax=+10", "tax=+0.1"),
        ("price --set tax=+10%", "no %"),
        ("price --set tax=-4", "zero or below"),
        ("price --set crude=80 --end 2028", "possible is 2027-06-01"),
        ("price --set crude=80 --end 2024", "begins on 2025-07-01"),
        ("price --path short.csv", "needed until 2026-06-01"),
        ("price --path short.csv --set crude=80 --end 2025-08", "given twice"),
        ("price --path absent.csv", "absent.csv"),
    ],
)
def test_bad_input_is_refused_with_its_remedy(command, tmp_path, monkeypatch, arguments, remedy):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "short.csv").write_text("month,crude\n2025-07,80\n2025-08,85\n2025-09,90\n")
    assert remedy in command("scenario", *arguments.split(), code=2).err


def test_crude_is_named_with_its_currency(command):
    printed = command("scenario", "price", "--location", "North", "--set", "crude=100")
    assert "crude at 100 USD per barrel" in printed.out
