"""The agencies' codes for places, with the names that fuelcast shows."""

EIA_AREAS = {
    "NUS": "United States",
    "R10": "East Coast",
    "R1X": "New England",
    "R1Y": "Central Atlantic",
    "R1Z": "Lower Atlantic",
    "R20": "Midwest",
    "R30": "Gulf Coast",
    "R40": "Rocky Mountain",
    "R50": "West Coast",
    "R5XCA": "West Coast except California",
    "SCA": "California",
    "SCO": "Colorado",
    "SFL": "Florida",
    "SMA": "Massachusetts",
    "SMN": "Minnesota",
    "SNY": "New York",
    "SOH": "Ohio",
    "STX": "Texas",
    "SWA": "Washington",
    "YBOS": "Boston",
    "YORD": "Chicago",
    "YCLE": "Cleveland",
    "YDEN": "Denver",
    "Y44HO": "Houston",
    "Y05LA": "Los Angeles",
    "YMIA": "Miami",
    "Y35NY": "New York City",
    "Y05SF": "San Francisco",
    "Y48SE": "Seattle",
}

EU_AREAS = {
    "EU27_2020": "European Union",
    "AT": "Austria",
    "BE": "Belgium",
    "BG": "Bulgaria",
    "CY": "Cyprus",
    "CZ": "Czechia",
    "DE": "Germany",
    "DK": "Denmark",
    "EE": "Estonia",
    "EL": "Greece",
    "ES": "Spain",
    "FI": "Finland",
    "FR": "France",
    "HR": "Croatia",
    "HU": "Hungary",
    "IE": "Ireland",
    "IT": "Italy",
    "LT": "Lithuania",
    "LU": "Luxembourg",
    "LV": "Latvia",
    "MT": "Malta",
    "NL": "Netherlands",
    "PL": "Poland",
    "PT": "Portugal",
    "RO": "Romania",
    "SE": "Sweden",
    "SI": "Slovenia",
    "SK": "Slovakia",
}


def area_type(area: str) -> str:
    """Of an EIA area; the nation counts among the regions."""
    return {"N": "region", "R": "region", "S": "state", "Y": "city"}[area[0]]


def retail_series(area: str) -> str:
    """The id of an EIA area's weekly price of regular gasoline."""
    return f"EMM_EPMR_PTE_{area}_DPG"
