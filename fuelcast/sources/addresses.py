"""Where each dataset lives, under its agency's base address."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class ApiRoute:
    path: str
    # The column that holds the series id.
    facet: str = "series"
    filters: dict[str, str] = field(default_factory=dict)


_REVIEW = "/totalenergy/data/browser/csv.php?tbl="

# Dataset: the key-free file's path, and the name under which a browser saves it.
EIA_FILES = {
    dataset: (folder + name, name)
    for dataset, folder, name in [
        ("eia-retail-weekly", "/dnav/pet/xls/", "PET_PRI_GND_A_EPMR_PTE_DPGAL_W.xls"),
        ("eia-spot-daily", "/dnav/pet/xls/", "PET_PRI_SPT_S1_D.xls"),
        ("eia-supply-weekly", "/dnav/pet/hist_xls/", "WGFUPUS2w.xls"),
        ("eia-supply-monthly", "/dnav/pet/hist_xls/", "MGFUPUS2m.xls"),
        ("eia-seds-annual", "/state/seds/sep_use/total/csv/", "use_all_phy.csv"),
        ("eia-outlook", "/outlooks/steo/xls/", "STEO_m.xlsx"),
    ]
} | {
    "eia-fuel-economy-annual": (_REVIEW + "T01.08", "MER_T01_08.csv"),
    "eia-price-annual": (_REVIEW + "T09.04", "MER_T09_04.csv"),
}
OUTLOOK_ARCHIVE = "/outlooks/steo/archives/"

EIA_ROUTES = {
    "eia-retail-weekly": ApiRoute("petroleum/pri/gnd"),
    "eia-spot-daily": ApiRoute("petroleum/pri/spt"),
    "eia-supply-weekly": ApiRoute("petroleum/cons/wpsup"),
    "eia-supply-monthly": ApiRoute("petroleum/cons/psup"),
    "eia-seds-annual": ApiRoute("seds", "seriesId", {"stateId": "US"}),
    "eia-fuel-economy-annual": ApiRoute("total-energy", "msn"),
    "eia-price-annual": ApiRoute("total-energy", "msn"),
}

# Dataset: Socrata's id for the table, and FHWA's own name for it.
FHWA_TABLES = {
    "fhwa-drivers-annual": ("jm62-yva2", "dl220"),
    "fhwa-vehicles-annual": ("hwtm-7xmz", "mv1"),
    "fhwa-roads-annual": ("54nx-se7f", "vmt421c"),
}
