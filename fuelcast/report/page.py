"""The report page."""

from fuelcast.releases.parts import Contents


def render(contents: Contents, previous: Contents | None) -> str:
    tables = (part.forecasts.head(80).to_html(index=False) for part in contents.parts)
    return "<!doctype html><meta charset=utf-8><title>fuelcast</title>" + "".join(tables)
