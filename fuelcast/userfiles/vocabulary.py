"""Words by which people label their tables. Match them against `words.plain` text."""

import re

DATE_PARTS = {
    "year": re.compile(r"(fiscal |calendar |iso )?(year|yr|yyyy|jahr|annee|ano|anno|jaar)"),
    "quarter": re.compile(r"(quarter|qtr|quartal|trimestre|kwartaal)( no| number)?"),
    "month": re.compile(r"(month|mon|mm|mo|monat|mois|mes|mese|maand)( no| number| name)?"),
    "week": re.compile(r"(iso )?(week|wk|woche|kw|semaine|semana|settimana)( no| number)?"),
    "day": re.compile(r"day|dd|tag|jour|dia|giorno|dag"),
}
DATE_NAME = re.compile(
    r"(.* )?(date|datum|fecha)|ds|data|time|timestamp|datetime|(time )?period[eo]?|yyyymm(dd)?"
    r"|week (of|end\w*|start\w*|beginning)|year ?month|"
    + "|".join(part.pattern for part in DATE_PARTS.values())
)
ID_NAME = re.compile(
    r"(unique|series|item|ts) ?id|id|series|msn|variable|ticker|symbol"
    r"|(location|region|area|geo|country|state|city|site|station|store|depot|market|product|fuel"
    r"|grade|item|series)( id| code| name| no)?"
)
VALUE_NAME = re.compile(r"y|value|obs value|target")
UNIT_NAME = re.compile(r"units?( of measure(ment)?)?|uom|einheit|unite|unidad")
ROW_NUMBER_NAME = re.compile(r"|id|index|no|nr|n|row|obs|t|s no")
TOTAL = re.compile(
    r"\b((sub)?totals?|totale|sum|summe|gesamt|average|avg|mean|median|min(imum)?|max(imum)?"
    r"|annual|ytd|change|count|mittelwert|durchschnitt|moyenne|promedio)\b"
)
FOOTNOTE = re.compile(r"(data )?(sources?|notes?|footnotes?|quelle|fuente|copyright)\b")
# Matched against the text as it is written.
UNIT = re.compile(
    r"^[(\[].*[)\]]$|^-+$|[$€£¥%]|\b(per|usd|eur|gbp|chf|dollars?|euros?|cents?|pence|index"
    r"|gal(lons?)?|lit(re|er)s?|barrels?|bbl|tonnes?|tons?|[kmgt]wh|[gtp]j|m3|m³|thousands?"
    r"|millions?|percent|units?)\b|/[ldt]\b|^(l|kg|t|kt)$",
    re.IGNORECASE,
)
