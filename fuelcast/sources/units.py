"""The catalogue's spelling of each unit, and the agencies' other spellings of it."""

USD_PER_GALLON = "USD per gallon"
USD_PER_BARREL = "USD per barrel"
EUR_PER_LITRE = "EUR per litre"
PER_EURO = "units of the currency per euro"
PERCENT = "percent"
THOUSAND_BARRELS_A_DAY = "thousand barrels a day"
THOUSANDS = "thousands"
MILES_PER_GALLON = "miles per gallon"

_SPELLINGS = {
    "dollars per gallon": USD_PER_GALLON,
    "dollars per gallon including taxes": USD_PER_GALLON,
    "$/gal": USD_PER_GALLON,
    "dollars per barrel": USD_PER_BARREL,
    "$/bbl": USD_PER_BARREL,
    "thousand barrels per day": THOUSAND_BARRELS_A_DAY,
    "mbbl/d": THOUSAND_BARRELS_A_DAY,
    "thousand barrels": "thousand barrels",
    "mbbl": "thousand barrels",
    "thousand": THOUSANDS,
    "miles per gallon": MILES_PER_GALLON,
    "tj_gcv": "terajoules, gross calorific value",
    "nr": "degree days",
}


def catalogue_spelling(stated: str) -> str:
    """Respell a known unit. Any other stays as stated, for a contract to refuse."""
    return _SPELLINGS.get(" ".join(stated.lower().split()), stated.strip())
