"""A production log joined with the stops: the `oee` and `oee_records` tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from meantime._core import Findings, History, Note, note
from meantime.kpi.equipment_effectiveness import oee_factors

_HOUR = pd.Timedelta(hours=1)
_LOSSES = ["failure_hours", "maintenance_hours", "other_down_hours", "speed_loss_hours"]
_SUMS = ["planned_hours", "down_hours", *_LOSSES, "quality_loss_hours", "productive_hours"]
_SUMS += ["ideal_hours", "total_count", "good_count", "operational_hours"]
_NO_RECORDS = pd.DataFrame(columns=["line", "asset", "shift", "start", "end"]).astype(
    {"line": int, "asset": "string", "shift": "string", "start": "M8[ns]", "end": "M8[ns]"}
)
_FIGURES = ["planned_hours", "logged_down_hours", "cycle_hours", "total_count", "good_count"]


def oee_tables(history: History, production: pd.DataFrame | None) -> Findings:
    """`production` is what `read_production` gives; with None the tables are empty."""
    if production is None:
        production = _NO_RECORDS.assign(**dict.fromkeys(_FIGURES, np.nan))
    names = history.assets["asset"].astype(str)
    spelling = dict(zip(names.str.casefold(), names, strict=True))
    known = production["asset"].str.casefold().map(spelling)
    # With downtime of its own, a record needs nothing from the maintenance log.
    own = production["logged_down_hours"].notna()
    inside = production["start"].between(history.start, history.end, inclusive="left")
    usable = production.assign(asset=known.fillna(production["asset"]).astype("string"))
    records = _with_losses(history, usable[own | (inside & known.notna())].reset_index(drop=True))
    notes = []
    if len(unknown := production.loc[~own & known.isna(), "asset"]):
        notes.append(note("production_unknown_asset", count=len(unknown), assets=unknown.unique()))
    if outside := np.sum(~own & known.notna() & ~inside):
        notes.append(note("production_outside_window", count=outside))
    notes += _record_notes(history, records)
    return Findings({"oee": _rolled_up(records), "oee_records": records}, tuple(notes))


def _stop_hours(history: History, records: pd.DataFrame, stops: pd.DataFrame) -> np.ndarray:
    """The hours of these stops within each record: cumulative downtime at its end less its start.

    Each asset's window is shifted past the one before, so that one interpolation serves all.
    """
    assets = pd.Index(records["asset"].unique())
    stops = stops[stops["asset"].isin(assets)]
    if stops.empty:
        return np.zeros(len(records))
    length = (history.end - history.start) / _HOUR

    def clock(rows: pd.DataFrame, column: str) -> np.ndarray:
        hours = ((rows[column].fillna(history.end) - history.start) / _HOUR).clip(0, length)
        return assets.get_indexer(rows["asset"].astype(str)) * (length + 1) + hours.to_numpy()

    spans = np.column_stack([clock(stops, "start"), clock(stops, "end")])
    spans = spans[np.argsort(spans[:, 0])]
    lengths = spans[:, 1] - spans[:, 0]
    so_far = np.column_stack([lengths.cumsum() - lengths, lengths.cumsum()]).ravel()
    begin, finish = (np.interp(clock(records, c), spans.ravel(), so_far) for c in ("start", "end"))
    return (finish - begin).round(9)


def _with_losses(history: History, records: pd.DataFrame) -> pd.DataFrame:
    planned, logged = records["planned_hours"], records["logged_down_hours"]
    # Shifts or products that are logged for one period share its stops by their planned time.
    together = planned.groupby([records[key] for key in ("asset", "start", "end")]).transform("sum")
    share = (planned / together).fillna(0.0) * (1.0 if history.has_durations else np.nan)
    stops = history.stops[history.stops["asset"].isin(records["asset"].unique())]
    stops = stops[stops["state"] != "unknown"]
    corrective = stops["kind"] == "corrective"
    for_failures = share * _stop_hours(history, records, stops[corrective])
    for_service = share * _stop_hours(history, records, stops[~corrective])
    for_operations = share * _stop_hours(history, records, history.operational)
    down = logged.fillna(np.minimum(for_failures + for_service + for_operations, planned))
    failure = np.minimum(for_failures.fillna(0.0), down)
    maintenance = np.minimum(for_service.fillna(0.0), down - failure)
    other = down - failure - maintenance
    ideal, productive = (records["cycle_hours"] * records[f"{n}_count"] for n in ("total", "good"))
    return records.drop(columns=["cycle_hours", "logged_down_hours"]).assign(
        month=np.datetime_as_string(records["start"].to_numpy("M8[M]")),
        down_hours=down,
        failure_hours=failure,
        maintenance_hours=maintenance,
        other_down_hours=other.round(9),
        speed_loss_hours=planned - down - ideal,
        quality_loss_hours=ideal - productive,
        productive_hours=productive,
        ideal_hours=ideal,
        **oee_factors(planned, down, ideal, productive),
        operational_hours=np.minimum(for_operations.fillna(0.0), other).round(9),
    )


def _rolled_up(records: pd.DataFrame) -> pd.DataFrame:
    """OEE by plant, asset, shift and month. A sum with an unknown part is unknown."""
    counted = records[_SUMS].assign(records=1, overspeed_records=records["overspeed"].astype(int))
    levels = {}
    for level in ("plant", "asset", "shift", "month"):
        groups = records[level] if level in records else pd.Series(level, records.index)
        groups = groups.astype("string").rename("group")
        levels[level] = counted.groupby(groups).sum().mask(counted.isna().groupby(groups).any())
    sums = pd.concat(levels, names=["level"]).reset_index().astype({"level": "string"})
    times = (sums[f"{name}_hours"] for name in ("planned", "down", "ideal", "productive"))
    last = sums.pop("operational_hours")
    return sums.assign(**oee_factors(*times), operational_hours=last)


def _record_notes(history: History, records: pd.DataFrame) -> Iterator[Note]:
    if records.empty:
        return
    if len(fast := records[records["overspeed"]]):
        yield note("performance_above_100", count=len(fast), lines=fast["line"])
    stops = history.stops[history.stops["asset"].isin(records["asset"].unique())]
    if records["down_hours"].isna().any():
        yield note("oee_no_downtime")
    elif untimed := np.sum(stops["state"] == "unknown"):
        yield note("oee_unknown_stops", count=untimed)
    periods = records.groupby(["asset", "start", "end"], as_index=False).agg(
        planned=("planned_hours", "sum"), shifts=("shift", "nunique")
    )
    length = (periods["end"] - periods["start"]) / _HOUR
    times_unclear = np.any((periods["planned"] < 0.8 * length) | (periods["shifts"] > 1))
    if times_unclear and len(history.stops):
        yield note("oee_loose_periods")
    overlaps = periods["start"] < periods.groupby("asset")["end"].shift()
    if np.any(overlaps | (periods["planned"] > length + 1)):
        yield note("production_overlap")
