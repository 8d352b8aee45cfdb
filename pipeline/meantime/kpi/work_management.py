"""Planned against reactive work, planned work done on time, and the backlog."""

import numpy as np
import pandas as pd

from meantime._core import History, ratio, sum_by
from meantime.kpi.roll_ups import month_of, window_months

_AGES = {
    "0-7 days": 7,
    "8-30 days": 30,
    "31-90 days": 90,
    "91-365 days": 365,
    "over a year": np.inf,
}


def judged(history: History, jobs: pd.DataFrame, exported: pd.Timestamp) -> pd.DataFrame:
    """Adds `on_time` (1 or 0) for planned jobs that fell due in the window, and for jobs not done
    when the log ends, whether they are `overdue` and their `waiting_days` since they were raised.

    A job is on time if done by the end of its due day. One not done is judged after that day.
    """
    day_ends = jobs["due"].dt.normalize() + pd.Timedelta(days=1)
    overdue = jobs["pending"] & (day_ends < exported)
    is_due = (jobs["due"] >= history.start) & (jobs["due"] < history.end)
    is_due &= jobs["kind"].notna() & (jobs["kind"] != "corrective") & (overdue | ~jobs["pending"])
    days = np.floor((exported - jobs["created"].fillna(jobs["due"])) / pd.Timedelta(days=1))
    return jobs.assign(
        on_time=(jobs["completed"] < day_ends).astype(float).where(is_due),
        overdue=overdue,
        waiting_days=days.where(jobs["pending"] & (days >= 0)),
    )


def work_tables(
    history: History, orders: pd.DataFrame, jobs: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """From the store's orders, and its jobs once `judged`."""
    return {
        "work_management": _by_month(history, orders, jobs[jobs["on_time"].notna()]),
        "backlog": _backlog(jobs[jobs["waiting_days"].notna()]),
    }


def _by_month(history: History, orders: pd.DataFrame, due: pd.DataFrame) -> pd.DataFrame:
    months = window_months(history)
    begun, fell_due = month_of(orders["start"], months), month_of(due["due"], months)

    def monthly(month: np.ndarray, values: pd.Series | np.ndarray) -> np.ndarray:
        """The whole window first."""
        sums = sum_by(month, values, len(months))
        return np.append(sums.sum(), sums)

    is_work, reactive = orders["kind"] != "operational", orders["reactive"]
    hours = orders["downtime_hours"] * (1 if history.has_durations else np.nan)
    table = pd.DataFrame({"month": ["all", *months.astype(str)]})
    for name, share, values in (
        ("orders", "planned_share", orders["counted"] & is_work),
        ("hours", "planned_hours_share", hours),
        ("cost", "planned_cost_share", orders["cost"]),
    ):
        known = 1 if values.notna().any() or name == "orders" else np.nan
        planned, other = (
            known * monthly(begun, values.fillna(0) * it) for it in (~reactive, reactive)
        )
        table[f"planned_{name}"], table[f"reactive_{name}"] = planned, other
        table[share] = ratio(planned, planned + other)
    known = 1 if len(due) else np.nan
    table["due_orders"] = known * monthly(fell_due, np.ones(len(due)))
    table["on_time_orders"] = known * monthly(fell_due, due["on_time"])
    table["on_time_share"] = ratio(table["on_time_orders"], table["due_orders"])
    # A log of failures alone does not show that no planned work was done.
    is_supported = bool(table["planned_orders"][0] or len(due))
    table = table.astype({"planned_orders": int, "reactive_orders": int})
    return table.iloc[: len(table) * is_supported]


def _backlog(pending: pd.DataFrame) -> pd.DataFrame:
    days = pending["waiting_days"]
    band = np.searchsorted(list(_AGES.values()), days)
    known = 1 if pending["due"].notna().any() else np.nan
    table = pd.DataFrame(
        {
            "age": list(_AGES),
            "orders": np.bincount(band, minlength=len(_AGES)),
            "overdue_orders": known * sum_by(band, pending["overdue"], len(_AGES)),
            "oldest_days": days.groupby(band).max().reindex(range(len(_AGES))).astype(float),
        }
    )
    return table.iloc[: len(table) * bool(len(pending))]
