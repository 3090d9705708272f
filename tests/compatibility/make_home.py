"""Make the home of format 1 that the tests open, and record what fuelcast said about it.

`home-format-1.tar.xz` and `home-format-1.json` were made by this script with commit f9a2f81
and the library time-machine installed. They stand for users' homes, so never make
them again with later code: a later format gets a home of its own.

The home holds three weeks of simulated files: two live releases, a replay, a revised price, a
file that was accepted and one that is still in quarantine. Prefect's database and the weekly
target's cache are left out, for their size.
"""

import json

import pandas as pd
from making import FILES, HOME, command, save, tables

from fuelcast.simulator.files import write_dataset
from fuelcast.simulator.world import published_values

WEEKLY, ANNUAL = "us-gasoline-price-weekly", "us-gasoline-demand-annual"
RETAIL, SPOT, SEDS = "eia-retail-weekly", "eia-spot-daily", "eia-seds-annual"
US_PRICE = "EMM_EPMR_PTE_NUS_DPG"
# Three of the 29 areas keep the home small.
AREAS = [US_PRICE, "EMM_EPMR_PTE_R10_DPG", "EMM_EPMR_PTE_SCA_DPG"]
FIRST, SECOND, THIRD = "2022-03-03", "2022-03-10", "2022-03-17"


def write(day, dataset, change=lambda values: values):
    stamp = pd.Timestamp(day)
    values = published_values(dataset, stamp)
    if dataset == RETAIL:
        values = values[AREAS].copy()
    return write_dataset(FILES / day, dataset, change(values), stamp)


def with_preliminary_price(prices):
    prices.loc[prices.index[-1], US_PRICE] += 0.02
    return prices


def make():
    HOME.mkdir()
    write(FIRST, RETAIL, with_preliminary_price)
    write(FIRST, SPOT)
    write(FIRST, SEDS)
    command(
        f"{FIRST} 16:00", "run", "--from", FILES / FIRST, "--target", WEEKLY, "--target", ANNUAL
    )
    replay = ("--target", ANNUAL, "--as-of", "2020-09-03")
    command(f"{FIRST} 17:00", "run", "--from", FILES / FIRST, *replay)

    write(SECOND, RETAIL)
    write(SECOND, SPOT)
    rebased = write(SECOND, SEDS, lambda values: values * 1.1)
    command(f"{SECOND} 16:00", "run", "--from", FILES / SECOND, "--target", WEEKLY, expect=3)
    command(f"{SECOND} 17:00", "accept", rebased.name, "--reason", "Rebased")

    write(THIRD, RETAIL, lambda prices: prices * 100)
    command(f"{THIRD} 16:00", "ingest", "--from", FILES / THIRD, expect=3)


def record():
    def printed(*arguments):
        return json.loads(command(f"{THIRD} 17:00", *arguments, "--json"))

    releases = printed("releases")
    first, second = sorted(one["id"] for one in releases if not one["replay"])
    difference = printed("diff", first, second)
    for target in difference["targets"]:
        target["moves"] = [move for move in target["moves"] if move["location"] == "NUS"]
    return {
        "releases": releases,
        **tables(releases, ["2021-06-03", FIRST, SECOND, THIRD]),
        "status": printed("status"),
        "diff": difference,
    }


if __name__ == "__main__":
    make()
    save("home-format-1", record(), lambda name: not ("/cache/" in name and WEEKLY in name))
