"""The last hint at a damaged file's dataset: the name that its agency gives it."""

import re
from pathlib import PurePath

from fuelcast.sources.addresses import EIA_FILES, FHWA_TABLES
from fuelcast.sources.catalogue import DATASETS
from fuelcast.sources.formats.eurostat import SLICES

_DATASET_OF_STEM = {
    **{re.escape(PurePath(name).stem): dataset for dataset, (_, name) in EIA_FILES.items()},
    "psw01": "eia-supply-weekly",
    "PET_CONS_PSUP_DC_NUS_MBBLPD_M": "eia-supply-monthly",
    r"[a-z]{3}\d\d_base": "eia-outlook",
    **{where.table: dataset for dataset, where in SLICES.items()},
    **{"|".join(names): dataset for dataset, names in FHWA_TABLES.items()},
    **{"|".join(one.series): one.id for one in DATASETS.values() if one.agency == "fred"},
}


def dataset_named_by(name: str) -> str | None:
    for stem, dataset in _DATASET_OF_STEM.items():
        if re.search(rf"(?<![a-z0-9])({stem})(?![a-z0-9])", name, re.IGNORECASE):
            return dataset
    return None
