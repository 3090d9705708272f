"""The diff command."""

from typing import TYPE_CHECKING, Annotated

import typer

from fuelcast.cli import output
from fuelcast.cli.options import HomeOption, JsonOption
from fuelcast.report.wording import number, signed

if TYPE_CHECKING:
    from fuelcast.releases.comparison import TargetChange

_LARGEST = 3


def diff(
    first: Annotated[str, typer.Argument(metavar="A", help="A release's id, or its start.")],
    second: Annotated[
        str, typer.Argument(metavar="B", help="Another; else the latest.")
    ] = "latest",
    home: HomeOption = None,
    as_json: JsonOption = False,
) -> None:
    """What moved from one release to another, and which inputs changed."""
    from fuelcast.common.home import open_home
    from fuelcast.releases.comparison import compare
    from fuelcast.releases.release import find_release

    opened = open_home(home)
    before, after = find_release(opened, first), find_release(opened, second)
    changes = compare(before, after)
    if as_json:
        targets = [vars(change) | {"moves": output.json_rows(change.moves)} for change in changes]
        output.print_json(
            {"from": before.id, "to": after.id, "simulated": opened.simulated, "targets": targets}
        )
        return
    output.say_if_simulated(opened.simulated)
    output.say(f"From {before.id} to {after.id}")
    for change in changes:
        output.say(f"\n{change.target}: {change.status}", style="bold")
        for cause in change.causes:
            output.say(f"  {cause}")
        if change.status == "changed":
            _print_moves(change)


def _print_moves(change: "TargetChange") -> None:
    """Print all periods of the headline location, then the largest moves elsewhere."""
    moves = change.moves
    if moves.empty:
        output.say("  No period is forecast by both.")
        return
    if all(number(row.change, row.before) == number(0, row.before) for row in moves.itertuples()):
        output.say("  It has barely moved." if moves["change"].any() else "  No forecast moved.")
        return
    headline = moves["location"] == moves["location"].iloc[0]
    sizes = (moves["change"] / moves["before"])[~headline].abs().sort_values(ascending=False)
    largest = moves.loc[sizes.index].drop_duplicates("location").index[:_LARGEST]
    output.print_table(
        [change.unit, "period", "before", "after", "change"],
        [
            (
                *(row.location_name, f"{row.target_date:%Y-%m-%d}"),
                *(number(value, row.before) for value in (row.before, row.after)),
                signed(row.change, row.before),
            )
            for row in moves.loc[[*moves.index[headline], *largest]].itertuples()
        ],
        text_columns=2,
    )
