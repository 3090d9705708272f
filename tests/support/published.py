"""What every table of forecasts must satisfy."""

import numpy as np

COLUMNS = [
    *("target", "location", "location_name", "unit", "model_id", "issue_date", "origin_date"),
    *("horizon", "target_date", "output_type", "output_type_id", "value"),
]
LEVELS = [0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975]


def assert_well_formed(table, extra=()):
    assert list(table.columns) == [*COLUMNS, *extra]
    assert table["value"].dtype == "float64"
    assert np.isfinite(table["value"]).all()
    assert (table["target_date"] > table["origin_date"]).all()
    means = table[table["output_type"] == "mean"]
    assert means["output_type_id"].isna().all()
    keys = ["target", "location", "model_id", "origin_date", "horizon"]
    quantiles = table.dropna(subset="output_type_id").pivot(
        index=keys, columns="output_type_id", values="value"
    )
    assert list(quantiles.columns) == LEVELS
    assert len(quantiles) == len(means) > 0
    assert (np.diff(quantiles.to_numpy(), axis=1) >= 0).all()
