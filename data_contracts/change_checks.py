"""Checks of a table against the preceding file of its layout."""

from collections.abc import Iterator

import pandas as pd

from fuelcast.data_contracts.probe import Between, Probe, number, percent_apart
from fuelcast.data_contracts.subject import Subject

# A series has a common factor when this share of its values, and at least so many of them,
# moved by the median factor to within the tolerance, which allows for rounding and revisions.
_COMMON_SHARE = 0.75
_FEWEST_VALUES = 3
_TOLERANCE = 0.02


def scale(subject: Subject) -> Iterator[Probe]:
    yield Probe(
        _common_factors(subject).reset_index(),
        Between(highest=subject.contract.largest_rescaling_percent),
        "values on the scale of the preceding file",
        lambda row: f"{row.series} is {row.factor:.4g} times what it was",
    )


def _common_factors(subject: Subject) -> pd.DataFrame:
    """By series that has one: the `factor`, its size in percent, and the newest period."""
    rows = subject.compared.dropna(subset="value").query("value != 0 and before != 0")
    ratio = rows["value"] / rows["before"]
    median = ratio.groupby(rows["series"]).transform("median")
    rows = rows.assign(factor=median, agrees=(ratio / median - 1).abs() <= _TOLERANCE)
    series = rows.groupby("series").agg(
        factor=("factor", "first"),
        share=("agrees", "mean"),
        count=("agrees", "size"),
        period=("period", "max"),
    )
    series = series[(series["share"] >= _COMMON_SHARE) & (series["count"] >= _FEWEST_VALUES)]
    return series.assign(measure=percent_apart(series["factor"], pd.Series(1.0, series.index)))


def lost_series(subject: Subject) -> Iterator[Probe]:
    series = _losses(subject)
    ended = [name for name, one in subject.contract.series.items() if one.discontinued]
    needed = series[~series.index.isin(ended)]
    yield Probe(
        needed.assign(measure=needed["now"]).reset_index(),
        Between(lowest=1),
        "every series of the preceding file",
        lambda row: f"{row.series} has no value",
    )


def lost_history(subject: Subject) -> Iterator[Probe]:
    limits, noun = subject.contract, subject.frequency.noun
    series = _losses(subject).query("now > 0").reset_index()
    yield Probe(
        series.assign(measure=100 * series["lost"] / series["held"]),
        Between(highest=limits.largest_loss_percent),
        f"at most {limits.largest_loss_percent:g}% of a series' values gone",
        lambda row: f"{row.series} lost {row.lost} of {row.held} values",
    )
    # Losing the newest year of thirty is a small share, and ruins a forecast.
    yield Probe(
        series.assign(measure=series["lost_newest"]),
        Between(highest=limits.most_newest_periods_lost),
        f"at most {limits.most_newest_periods_lost} of the newest {noun}s gone",
        lambda row: (
            f"{row.series} ends at {subject.frequency.label(row.end)}, "
            f"not {subject.frequency.label(row.period)}"
        ),
    )


def _losses(subject: Subject) -> pd.DataFrame:
    """By series of the preceding file: values `held` then and `now`, those lost, and its `end`."""
    rows = subject.compared
    now = subject.current.groupby("series")["period"].agg(now="size", end="max")
    lost = rows["value"].isna()
    rows = rows.join(now["end"], on="series")
    rows = rows.assign(
        lost=lost, lost_newest=rows["period"] > rows["end"], period=rows["period"].where(lost)
    )
    series = rows.groupby("series").agg(
        held=("lost", "size"),
        lost=("lost", "sum"),
        lost_newest=("lost_newest", "sum"),
        period=("period", "max"),
    )
    return series.join(now).fillna({"now": 0})


def revision(subject: Subject) -> Iterator[Probe]:
    limits = subject.contract
    factors, losses = _common_factors(subject), _losses(subject)
    # What `scale`, `lost_series` and `lost_history` report is not reported again here.
    rescaled = factors.index[factors["measure"] > limits.largest_rescaling_percent]
    cut = losses.index[
        (100 * losses["lost"] > limits.largest_loss_percent * losses["held"])
        | (losses["lost_newest"] > limits.most_newest_periods_lost)
    ]
    rows = subject.compared[~subject.compared["series"].isin([*rescaled, *cut])]
    if limits.rebased:
        factor = factors["factor"].reindex(rows["series"], fill_value=1.0).to_numpy()
        rows = rows.assign(before=rows["before"] * factor)
    # A zero that stood for "missing" is filled in, not revised.
    rows = pd.concat(
        part[part["before"] != 0] if rule.zero_means_missing else part
        for rule, part in subject.by_rule(rows)
    )
    moved = (rows["value"] - rows["before"]).abs()
    size = (100 * moved / rows["before"].abs()).mask(moved <= limits.ignore_revisions_under, 0)
    yield Probe(
        rows.assign(measure=size.fillna(float("inf"))),
        Between(highest=limits.largest_revision_percent),
        f"no value withdrawn, or revised by more than {limits.largest_revision_percent:g}%",
        lambda row: (
            f"{subject.where(row.series, row.period)} was {number(row.before)} and is "
            + ("withdrawn" if pd.isna(row.value) else f"now {number(row.value)}")
        ),
    )
