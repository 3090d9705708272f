"""From archive to store: read each file, check it against the vintage before, keep its changes.

The store is a function of the archive, so files may arrive in any order: a newer file is
appended, and an older one has its dataset made again.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache, partial

import pandas as pd

from fuelcast.common.errors import UsageError
from fuelcast.common.home import Home
from fuelcast.common.progress import with_progress
from fuelcast.data_contracts import validation
from fuelcast.data_contracts.findings import Finding, Severity
from fuelcast.definitions.catalogue import Catalogue
from fuelcast.definitions.dataset import Dataset
from fuelcast.sources.reading import read_download
from fuelcast.sources.types import Table, UnreadableFile, UnrecognisedFile
from fuelcast.store.archive import Archive, Receipt, dates_in_name
from fuelcast.store.manifest import Manifest, Store, Verdict
from fuelcast.store.vintages import DatedFile, no_rows, with_absences, with_edition, with_vintage

# A folder's files are read once to recognise them, and again when they are loaded.
tables_in = lru_cache(maxsize=128)(read_download)

# What an unreadable file should have been, and the remedy.
_AGENCY_FILE = (
    "the agency's data file",
    "Download it again; if the agency has moved it, correct the address setting.",
)
_OWN_FILE = ("a table that fuelcast can read", "Correct the file or its definition, and run again.")


def load_new_files(home: Home, catalogue: Catalogue) -> int:
    """Judge every archived file that has no verdict yet. Returns the number of rows added."""
    rows = _Loader(home, catalogue, Store(home)).run()
    tables_in.cache_clear()
    return rows


def rebuild_store(home: Home, catalogue: Catalogue) -> int:
    """Make the whole store again from the archive. Returns its number of rows."""
    return _Loader(home, catalogue, Store(home, Manifest())).run()


def accept_file(home: Home, catalogue: Catalogue, file: str, reason: str) -> list[Verdict]:
    """Let a quarantined file in, by the start of its hash or by its name, and record why."""
    store = Store(home)
    quarantined = [verdict for verdict in store.manifest.verdicts if verdict.quarantined]
    matches = [v for v in quarantined if file and (v.sha256.startswith(file) or v.name == file)]
    if len({verdict.sha256 for verdict in matches}) != 1:
        choices = ", ".join(f"{v.sha256[:12]} ({v.name})" for v in matches or quarantined)
        raise UsageError(
            f"'{file}' does not name exactly one quarantined file. "
            + (f"Give one of these ids: {choices}." if choices else "None is in quarantine.")
        )
    if any(verdict.layout is None for verdict in matches):
        raise UsageError(f"{matches[0].name} cannot be read, so it has no values to accept.")
    if not reason.strip():
        raise UsageError("Say with --reason why the file is right; the reason is kept with it.")
    Archive(home).record_acceptance(matches[0].sha256, reason)
    _Loader(home, catalogue, store).run()
    return matches


class _Loader:
    def __init__(self, home: Home, catalogue: Catalogue, store: Store) -> None:
        self._catalogue = catalogue
        self._archive = Archive(home)
        self._store = store
        # The files of a dataset that is no longer defined wait in the archive.
        self._receipts = {
            receipt.id: receipt
            for receipt in self._archive.receipts()
            if receipt.dataset in (None, *catalogue.datasets)
        }
        self._acceptances = self._archive.acceptances()
        self._tables: dict[str, list[Table]] = {}

    def run(self) -> int:
        manifest, rows_before = self._store.manifest, self._row_count()
        redefined = self._forget_redefined()
        judged = {verdict.receipt for verdict in manifest.verdicts}
        fresh = [receipt for key, receipt in self._receipts.items() if key not in judged]
        newly_accepted = {
            v.dataset for v in manifest.verdicts if v.quarantined and v.sha256 in self._acceptances
        } & set(self._catalogue.datasets)
        if not (fresh or newly_accepted or redefined):
            return 0
        arrivals = [v for r in with_progress(fresh, "Reading files") for v in self._read(r)]
        manifest.verdicts += [verdict for verdict in arrivals if verdict.layout is None]
        readable = [verdict for verdict in arrivals if verdict.layout is not None]
        datasets = sorted(filter(None, {v.dataset for v in readable} | newly_accepted))
        for name in with_progress(datasets, "Checking contracts"):
            own = [verdict for verdict in readable if verdict.dataset == name]
            self._update(self._catalogue.datasets[name], own, from_scratch=name in newly_accepted)
        self._store.commit()
        return max(self._row_count() - rows_before, 0)

    def _forget_redefined(self) -> bool:
        """Drop what was read under definitions that have changed, so that it is read again."""
        manifest, datasets = self._store.manifest, self._catalogue.datasets
        changed = {k for k, one in datasets.items() if manifest.definitions.get(k) != one.digest}
        own = {k for k, one in datasets.items() if one.is_own}
        stale: set[str | None] = {*changed}
        if changed - own:
            # A publisher's file may hold any of the publishers' datasets.
            stale |= {None, *datasets, *manifest.datasets} - own - set(manifest.own_series)
        affected = {v.receipt for v in manifest.verdicts if v.dataset in stale}
        # What a damaged archive could not give again stays as it is; `verify` names the damage.
        lost = affected - {receipt.id for receipt in self._archive.receipts()}
        if not changed or lost or not self._archive.holds(self._receipts.get(r) for r in affected):
            return False
        manifest.verdicts = [v for v in manifest.verdicts if v.dataset not in stale]
        for name in filter(None, stale):
            for by_dataset in (manifest.datasets, manifest.definitions, manifest.own_series):
                by_dataset.pop(name, None)
            manifest.validations.pop(name, None)
        manifest.definitions |= {k: one.digest for k, one in datasets.items() if k in stale}
        return True

    def _row_count(self) -> int:
        return sum(stored.rows for stored in self._store.manifest.datasets.values())

    def _read(self, receipt: Receipt) -> list[Verdict]:
        """A verdict without findings for each dataset in the file, or the reason why not."""
        blank = Verdict(
            *(receipt.id, receipt.sha256, receipt.name, receipt.address, receipt.fetched_at),
            dataset=receipt.dataset,
            vintage=receipt.fetched_at[:10],
        )
        try:
            tables = self._tables_in(receipt.id)
        except (UnreadableFile, UnrecognisedFile) as error:
            dataset = receipt.dataset or getattr(error, "dataset", None) or self._namesake(receipt)
            return [replace(blank, dataset=dataset, findings=(self._unreadable(dataset, error),))]
        return [_described(blank, table) for table in tables]

    def _unreadable(self, dataset: str | None, error: Exception) -> Finding:
        defined = self._catalogue.datasets.get(dataset or "")
        expected, remedy = _OWN_FILE if defined and defined.is_own else _AGENCY_FILE
        name = dataset or "unknown dataset"
        return Finding(name, "readable", Severity.ERROR, expected, str(error), remedy)

    def _namesake(self, receipt: Receipt) -> str | None:
        """The dataset that a file of this name held last time."""
        named = [v.dataset for v in self._store.manifest.verdicts if v.name == receipt.name]
        return next(filter(None, reversed(named)), None)

    def _tables_in(self, receipt: str) -> list[Table]:
        if receipt not in self._tables:
            self._tables[receipt] = tables_in(
                self._archive.read(self._receipts[receipt]), self._catalogue
            )
        return self._tables[receipt]

    def _table(self, verdict: Verdict) -> Table:
        return next(t for t in self._tables_in(verdict.receipt) if t.dataset == verdict.dataset)

    def _update(self, dataset: Dataset, arrivals: list[Verdict], from_scratch: bool) -> None:
        manifest = self._store.manifest
        earlier = [v for v in manifest.verdicts_of(dataset.id) if v.layout is not None]
        available = [verdict for verdict in earlier if verdict.receipt in self._receipts]
        ordered = sorted(available + arrivals, key=lambda verdict: verdict.order)
        if dataset.editions and not from_scratch:
            # Editions stand alone, so only other copies of the same edition are judged again.
            repeated = {verdict.vintage for verdict in arrivals}
            done = [verdict for verdict in ordered if verdict.vintage not in repeated]
        else:
            done = earlier if ordered[: len(earlier)] == earlier and not from_scratch else []
        rows = self._store.rows(dataset.id) if done else no_rows()
        exact_after = self._store.exact_after(dataset.id) if done else None
        judged = list(done)
        for arrival in (verdict for verdict in ordered if verdict not in done):
            alike = [v for v in judged if v.layout == arrival.layout and not v.quarantined]
            preceding = alike[-1] if alike and not dataset.editions else None
            table, previous = self._table(arrival), self._table(preceding) if preceding else None
            validated = validation.validate(dataset, table, previous)
            verdict = self._judge(arrival, [*validated.findings, *_reading_warnings(table)], judged)
            judged.append(verdict)
            if arrival == ordered[-1]:
                files = (_file(arrival), _file(preceding) if preceding else None)
                self._store.stage_validation(dataset.id, validated.as_json(*files))
            if verdict.quarantined:
                continue
            vintage = pd.Timestamp(verdict.vintage)
            if dataset.editions:
                rows = with_edition(rows, table, vintage)
            else:
                rows = with_vintage(rows, table, vintage, previous)
                dated = () if dataset.is_local else self._dated(judged[:-1], verdict)
                rows = with_absences(rows, vintage, dataset.calendar, dated)
            if table.series:
                described = [(key, one.model_dump()) for key, one in table.series.items()]
                manifest.own_series[dataset.id] = described
            if "vintage" in table.rows:
                exact_after = exact_after or f"{table.rows['vintage'].min():%Y-%m-%d}"
        self._store.stage(dataset.id, rows, exact_after)
        manifest.verdicts = [v for v in manifest.verdicts if v not in earlier] + judged

    def _dated(self, earlier: list[Verdict], arrival: Verdict) -> Iterator[DatedFile]:
        """The accepted files that prove what was out on some day up to the arrival's vintage.

        A fetch, a stamp or a date in the name is proof. The day on which a file was read from a
        disk is none, for it may have lain there for years.
        """
        for verdict in (one for one in earlier if not one.quarantined):
            receipt = self._receipts[verdict.receipt]
            fetched = self._archive.days_fetched(receipt) if receipt.dataset else []
            if days := [day for day in fetched if day <= arrival.vintage]:
                yield pd.Timestamp(max(days)), partial(self._table, verdict)
            elif verdict.vintage < arrival.vintage:
                yield pd.Timestamp(verdict.vintage), partial(self._if_dated, verdict)

    def _if_dated(self, verdict: Verdict) -> Table | None:
        table = self._table(verdict)
        return table if _own_date(verdict, table) else None

    def _judge(self, arrival: Verdict, found: list[Finding], judged: list[Verdict]) -> Verdict:
        """Give the findings. An error that was accepted stays in later files, and only warns."""
        accepted = (error for v in judged if v.accepted_because for error in v.errors)
        excused = {(error.check, error.series, error.period) for error in accepted if error.period}
        findings = tuple(
            replace(f, severity=Severity.WARNING) if (f.check, f.series, f.period) in excused else f
            for f in found
        )
        reason = self._acceptances.get(arrival.sha256)
        return replace(arrival, findings=findings, accepted_because=reason)


def _file(verdict: Verdict) -> dict[str, str]:
    """A file as a release names it. Its address stays out, for it may be private."""
    return {"name": verdict.name, "sha256": verdict.sha256, "vintage": verdict.vintage}


def _described(blank: Verdict, table: Table) -> Verdict:
    last = table.rows.loc[table.rows["value"].notna(), "period"].max()
    last_period = f"{last:%Y-%m-%d}" if pd.notna(last) else ""
    verdict = replace(
        blank,
        dataset=table.dataset,
        layout=table.layout,
        last_period=last_period,
        size=len(table.rows),
    )
    return replace(verdict, vintage=_own_date(verdict, table) or blank.vintage)


def _own_date(verdict: Verdict, table: Table) -> str | None:
    """The file's stamp, or else a date in its name."""
    if table.stamp is not None:
        return f"{table.stamp:%Y-%m-%d}"
    # A date in the name that precedes the file's own data cannot be its vintage.
    # Nor can one in the name of a user's file, which changes under the same name.
    named = [] if table.series else [f"{date:%Y-%m-%d}" for date in dates_in_name(verdict.name)]
    return max((d for d in named if verdict.last_period < d <= verdict.fetched_at), default=None)


def _reading_warnings(table: Table) -> list[Finding]:
    """What the reader of a user's file warned of, as one finding."""
    expected, remedy = "a table that reads one way only", "Check the file and its definition."
    found = " ".join(table.warnings)
    finding = Finding(table.dataset, "reading", Severity.WARNING, expected, found, remedy)
    return [finding] if found else []
