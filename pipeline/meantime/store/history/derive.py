"""From the store's orders to stops, spells and the sums behind the KPIs, in temporary tables."""

import datetime
import json
from dataclasses import dataclass
from importlib.resources import files

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from meantime._core import History, InputError, Note
from meantime.store.history.calendars import members, shifts_by_day
from meantime.store.history.notes import history_notes
from meantime.store.history.orders import read_labels
from meantime.store.history.plant_time import to_stored
from meantime.store.history.service import as_logged
from meantime.store.history.settings import HistorySettings
from meantime.store.history.window import Window, choose_window
from meantime.text import TextSettings

PUBLISHED = {
    "stops": "published_stops",
    "spells": "published_spells",
    "work_orders": "published_work_orders",
    "failure_modes": "published_failure_modes",
    "operational_stops": "published_operational_stops",
    "time_in_service": "published_time_in_service",
    "labels": "published_labels",
    "losses": "published_losses",
    "required_time": "published_required_time",
    "rejects": "rejects",
    "set_aside": "set_aside",
}
"""The tables that are published straight from the connection, and the relation behind each."""


@dataclass(frozen=True)
class Derived:
    """`orders` has a row for each order with a part in the window's sums, by asset and start:
        order_id, asset, stop (0 for none), start, counted (it began in the window), kind (of its
        stop), reactive (it is corrective itself), system, part, part_kind, part_source, problem,
        reason, shift, department, failures (1 on the order that stands for one), downtime_hours,
        operational_hours, cost, waiting_hours and logistics_hours (of that failure), names_a_wait,
        is_vague (its problem rests on a word such as "fault"),
        item (the same for failures that could repeat each other; else 0), gap_days (since the
        item's last), repeat, by_paperwork, has_day, has_time.
    `jobs` has planned work with a due date, and all work that is `pending`:
        order_id, asset, kind, created, due, completed.
    """

    history: History
    asset_ledger: pd.DataFrame
    month_ledger: pd.DataFrame
    notes: tuple[Note, ...]
    production: pd.DataFrame | None  # the records of the production logs among the loads
    has_stops: bool  # false where those are all that the store holds
    orders: pd.DataFrame
    jobs: pd.DataFrame
    exported: pd.Timestamp  # when the log ends, even if the window ends earlier
    locations: pd.DataFrame  # each asset's location and parent
    text_quality: pd.DataFrame


def derive(
    con: DuckDBPyConnection,
    settings: HistorySettings,
    zone: str | None,
    text: TextSettings | None = None,
) -> Derived:
    window, has_durations = _sum_stops(con, settings, zone)
    usage = "usage_by_meter" if settings.meter_unit else "usage_by_hours"
    quality = read_labels(con, text or TextSettings())
    lives = ("operated", usage, "part_renewals", "spells")
    for name in (*lives, "order_losses", "losses", "published", "history"):
        _script(con, name)

    assets = _frame(con, "history_assets").astype({"area": "category"})
    covariates = _covariates(assets.pop("covariates"))
    covariates.insert(0, "asset", assets["asset"])
    history = History(
        start=window.start,
        end=window.end,
        age_unit=settings.meter_unit or "hours",
        has_durations=has_durations,
        assets=assets,
        covariates=covariates,
        stops=_frame(con, "history_stops"),
        spells=_frame(con, "history_spells"),
        operational=_frame(con, "history_operational"),
    )
    [(has_stops,)] = con.sql(
        "SELECT bool_or(content IN ('orders', 'repairs')) FROM sheets"
    ).fetchall()
    notes = window.notes + tuple(history_notes(con, history, settings) if has_stops else ())
    ledger = _frame(con, "asset_ledger")
    return Derived(
        history=history,
        asset_ledger=ledger,
        month_ledger=_frame(con, "month_ledger"),
        notes=notes,
        production=_production(con),
        has_stops=has_stops,
        orders=_orders(con, ledger["asset"]),
        jobs=_frame(con, "history_jobs"),
        exported=max(window.end, window.log_end),
        locations=con.sql("SELECT asset, location, parent FROM assets ORDER BY asset").df(),
        text_quality=quality,
    )


def asset_sums(
    con: DuckDBPyConnection, settings: HistorySettings, zone: str | None
) -> tuple[pd.DataFrame, Window, bool]:
    """Quickly, with no text and no spells: the ledger, the window, and whether it has durations."""
    window, has_durations = _sum_stops(con, settings, zone)
    return _frame(con, "asset_ledger"), window, has_durations


def _sum_stops(
    con: DuckDBPyConnection, settings: HistorySettings, zone: str | None
) -> tuple[Window, bool]:
    con.execute("SET VARIABLE zone = ?", [zone])
    plant = "timezone(getvariable('zone'), timezone('UTC', moment))" if zone else "moment"
    con.execute(f"CREATE OR REPLACE TEMP MACRO plant(moment) AS {plant}")
    window = choose_window(con, settings)
    has_durations = _set_variables(con, settings, window, zone)

    _keep(con, "calendar_members", members(settings.calendars))
    _keep(con, "as_logged", as_logged(con, settings, window, zone))
    _script(con, "assets")
    _check_assets(con, settings)
    _set_clock(con, settings, window, zone)
    _keep(con, "months", _months(window, zone))
    for name in ("stops", "operational", "ledgers"):
        _script(con, name)
    return window, has_durations


def _orders(con: DuckDBPyConnection, assets: pd.Series) -> pd.DataFrame:
    orders = _frame(con, "history_orders")
    for name in orders.select_dtypes("category"):
        # remove_unused_categories sorts all rows.
        names, at = orders[name].cat.categories, orders[name].cat.codes.to_numpy()
        used = np.bincount(at + 1, minlength=len(names) + 1)[1:] > 0
        orders[name] = orders[name].cat.set_categories(names[used])
    orders.insert(1, "asset", pd.Categorical.from_codes(orders.pop("asset_id") - 1, assets))
    return orders


def _production(con: DuckDBPyConnection) -> pd.DataFrame | None:
    """A later file's records of a period replace an earlier one's."""
    records = con.sql(
        """SELECT * EXCLUDE (sheet_id) FROM production
        QUALIFY sheet_id = max(sheet_id)
            OVER (PARTITION BY lower(asset), lower(shift), start, "end")
        ORDER BY sheet_id, line"""
    ).df()
    types = {"line": int, "asset": "string", "shift": "string", "start": "M8[ns]", "end": "M8[ns]"}
    return records.astype(types) if len(records) else None


def _script(con: DuckDBPyConnection, name: str) -> None:
    con.execute(files("meantime.store").joinpath(f"sql/derive/{name}.sql").read_text("utf-8"))


def _keep(con: DuckDBPyConnection, name: str, frame: pd.DataFrame) -> None:
    con.register("incoming_frame", frame)
    con.execute(f"CREATE OR REPLACE TEMP TABLE {name} AS FROM incoming_frame")
    con.unregister("incoming_frame")


def _frame(con: DuckDBPyConnection, relation: str) -> pd.DataFrame:
    frame = con.execute(f"FROM {relation}").df()
    for name in frame.select_dtypes("category"):
        frame[name] = frame[name].cat.as_unordered()
    return frame


def _set_variables(
    con: DuckDBPyConnection, settings: HistorySettings, window: Window, zone: str | None
) -> bool:
    """Hand the scripts their parameters. Says whether the log has durations."""
    [(has_durations, has_work_times)] = con.sql(
        "SELECT bool_or(down_end IS NOT NULL), bool_or(work_start IS NOT NULL) FROM orders"
    ).fetchall()
    moments = {
        "window_start": window.start,
        "window_end": window.end,
        "log_start": window.log_start,
        "stale_before": max(window.end, window.log_end) - pd.Timedelta(days=settings.open_days),
    }
    stored = to_stored(pd.DatetimeIndex(list(moments.values())), zone).to_pydatetime()
    variables = dict(zip(moments, stored, strict=True)) | {
        "has_durations": has_durations,
        "has_work_times": has_work_times,
        "new_until_log": settings.new_until_log,
        "join_gap": datetime.timedelta(minutes=settings.join_minutes),
        "minor_hours": settings.minor_minutes / 60,
        "by_meter": bool(settings.meter_unit),
        "age_unit": settings.meter_unit or "hours",
        "default_calendar": "default" if "default" in settings.calendars else None,
    }
    for name, value in variables.items():
        con.execute(f"SET VARIABLE {name} = ?", [value])
    return bool(has_durations)


def _check_assets(con: DuckDBPyConnection, settings: HistorySettings) -> None:
    if not con.sql("FROM asset_window WHERE observed_to > observed_from LIMIT 1").fetchall():
        raise InputError(
            "No asset is in service during the window. Check the register's in_service and "
            "retired dates, and --from and --to."
        )
    named = "SELECT calendar, min(asset) FROM asset_window WHERE calendar IS NOT NULL GROUP BY 1"
    for calendar, asset in con.sql(named).fetchall():
        if calendar not in settings.calendars:
            raise InputError(
                f"The register gives asset {asset!r} the calendar {calendar!r}, which the settings "
                f"do not define. Add [calendars.{json.dumps(calendar)}] with its shifts."
            )
    for calendar, level, member in con.sql(
        """
        FROM calendar_members WHERE NOT EXISTS (FROM asset_window WHERE member =
            CASE level WHEN 'assets' THEN asset WHEN 'classes' THEN class ELSE area END)
        """
    ).fetchall():
        raise InputError(
            f"The calendar {calendar!r} lists {member!r} among its {level}, but neither the log "
            "nor the register has that name. Correct it in the settings."
        )
    metered = "SELECT asset FROM readings GROUP BY asset HAVING count(DISTINCT read_at) > 1 LIMIT 1"
    if settings.meter_unit and not con.sql(metered).fetchall():
        raise InputError(
            "meter_unit is set, but no asset has two meter readings. Name their column with "
            "--column meter=HEADER, or remove the setting to count ages in hours."
        )


def _set_clock(
    con: DuckDBPyConnection, settings: HistorySettings, window: Window, zone: str | None
) -> None:
    if not settings.calendars:
        con.execute("CREATE OR REPLACE TEMP MACRO clock(calendar, moment) AS epoch_us(moment)")
        return
    [(first, last)] = con.sql(
        """
        SELECT min(moment), max(moment) FROM (
            SELECT unnest([down_start, down_end]) AS moment FROM orders UNION ALL
            SELECT unnest([down_start, down_end]) FROM other_orders UNION ALL
            SELECT unnest([in_service, renewed_at]) FROM asset_window UNION ALL
            SELECT read_at FROM readings
        ) WHERE year(moment) BETWEEN 1700 AND 2250
        """
    ).fetchall()
    first, last = min(pd.Timestamp(first), window.start), max(pd.Timestamp(last), window.end)
    _keep(con, "shifts", shifts_by_day(settings.calendars, first, last, zone))
    _script(con, "calendar_clock")


def _months(window: Window, zone: str | None) -> pd.DataFrame:
    months = pd.period_range(window.start, window.end - pd.Timedelta(1, "us"), freq="M")
    edges = pd.DatetimeIndex([window.start, *months[1:].to_timestamp(), window.end])
    edges = to_stored(edges, zone).as_unit("us")
    return pd.DataFrame({"month": months.astype(str), "opens": edges[:-1], "closes": edges[1:]})


def _covariates(records: pd.Series) -> pd.DataFrame:
    frame = pd.DataFrame(json.loads(f"[{','.join(records.fillna('{}'))}]"), index=records.index)
    for name, values in frame.items():
        numbers = pd.to_numeric(values, errors="coerce")
        if numbers.notna().equals(values.notna()):
            frame[name] = numbers
    return frame.drop(columns="asset", errors="ignore")
