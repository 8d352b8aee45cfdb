"""Where the hours and the money go: Paretos, the jack-knife, large jobs, shifts and weekdays."""

import numpy as np
import pandas as pd

from meantime._core import History, ratio, sum_by
from meantime.kpi.roll_ups import month_of, window_months

_WEEKDAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]
_SHARES = {"failure_share": "failures", "downtime_share": "downtime_hours", "cost_share": "cost"}
_PATTERN = ["failures", "failure_downtime_hours", "downtime_hours", "operational_hours", "cost"]
# A large job is among the dearest hundredth, and costs this many times the median job.
_LARGE, _MOST_LISTED = 10, 25
_FEWEST_ITEMS = 3
_OF_FAILURES = ["asset", "part", "reason", "stop", "counted", "downtime_hours"]


def loss_tables(history: History, orders: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """From the store's orders. `largest_jobs` has an `order_id` in place of the log's own words."""
    failed = (orders["kind"] == "corrective").to_numpy()
    hours = orders["downtime_hours"] if history.has_durations else np.nan
    sums = pd.DataFrame(
        {
            "orders": orders["counted"].astype(int),
            "failures": orders["failures"].astype(int),
            "downtime_hours": hours,
            "cost": orders["cost"],
            "failure_downtime_hours": hours * failed,
            "failure_cost": orders["cost"] * failed,
            "operational_hours": orders["operational_hours"],
        }
    )
    is_large = _is_large(orders["cost"])
    return {
        "pareto": _pareto(orders, sums),
        "cost_months": _cost_months(history, orders, sums, is_large),
        "largest_jobs": _largest_jobs(
            orders[is_large].assign(downtime_hours=sums["downtime_hours"][is_large]), sums
        ),
        "jack_knife": _jack_knife(orders.loc[failed & history.has_durations, _OF_FAILURES]),
        "loss_patterns": _patterns(orders, sums),
    }


def _summed(sums: pd.DataFrame, by: str, items: pd.Series) -> pd.DataFrame:
    """With no rows where nothing is named."""
    rows = slice(None if items.notna().any() else 0)
    table = sums[rows].groupby(items.array[rows], observed=True, dropna=False).sum(min_count=1)
    table.index = pd.Index(table.index.astype(object), name="item")
    table = table.reset_index()
    table.insert(0, "by", pd.Series(by, table.index, dtype=object))
    return table


def _pareto(orders: pd.DataFrame, sums: pd.DataFrame) -> pd.DataFrame:
    is_work = (orders["kind"] != "operational").to_numpy()
    is_read = (orders["part_source"].notna() & (orders["part_source"] != "coded")).to_numpy()
    parts, sums = [], sums.assign(from_text=is_read * 1)
    for by in ("asset", "system", "part", "problem", "reason"):
        rows = slice(None) if by in ("asset", "reason") or is_work.all() else is_work
        table = _summed(sums[rows], by, orders[by][rows])
        from_text = table.pop("from_text") > 0 if by == "part" else by in ("system", "problem")
        table = table.drop(columns="from_text", errors="ignore")
        for share, column in _SHARES.items():
            table[share] = ratio(table[column].to_numpy(float), table[column].sum())
        table["from_text"] = table["item"].notna() & from_text
        order = ["downtime_hours", "cost", "failures", "orders"]
        parts.append(table.sort_values(order, ascending=False, kind="stable"))
    return pd.concat([it for it in parts if len(it)] or parts[:1], ignore_index=True)


def _is_large(cost: pd.Series) -> np.ndarray:
    booked = cost[cost > 0]
    if booked.empty:
        return np.zeros(len(cost), bool)
    least = max(booked.quantile(0.99, "higher"), _LARGE * booked.median())
    return (cost >= least).to_numpy()


def _cost_months(
    history: History, orders: pd.DataFrame, sums: pd.DataFrame, is_large: np.ndarray
) -> pd.DataFrame:
    months = window_months(history)
    month = month_of(orders["start"], months)
    cost, failure_cost = (sums[name].fillna(0).to_numpy() for name in ("cost", "failure_cost"))
    columns = {
        "cost": cost,
        "large_jobs": is_large,
        "large_job_cost": cost * is_large,
        "other_cost": cost * ~is_large,
        "failure_cost": failure_cost,
        "planned_cost": cost - failure_cost,
    }
    table = pd.DataFrame({name: sum_by(month, it, len(months)) for name, it in columns.items()})
    table.insert(0, "month", months.astype(str))
    return table.astype({"large_jobs": int}).iloc[: len(months) * bool(cost.any())]


def _largest_jobs(large: pd.DataFrame, sums: pd.DataFrame) -> pd.DataFrame:
    table = large.nlargest(_MOST_LISTED, "cost").reset_index(drop=True)
    table = table.assign(rank=table.index + 1, cost_share=table["cost"] / sums["cost"].sum())
    columns = ["rank", "asset", "start", "kind", "part", "cost", "cost_share", "downtime_hours"]
    return table[[*columns, "order_id"]].astype(dict.fromkeys(["asset", "kind", "part"], object))


def _jack_knife(failed: pd.DataFrame) -> pd.DataFrame:
    """Chronic items fail more often than the average item; acute ones stay down longer than the
    average failure. Only failures whose length is known count."""
    timed = failed[failed["counted"] & (failed["downtime_hours"] > 0)]
    parts = []
    for by in ("asset", "part", "reason"):
        stops = timed.groupby([by, "stop"], observed=True)["downtime_hours"].sum()
        table = stops.groupby(level=0, observed=True).agg(["size", "mean", "sum"])
        table.columns = ["failures", "mean_down_hours", "downtime_hours"]
        table = table.assign(failures_limit=table["failures"].mean(), hours_limit=stops.mean())
        chronic = table["failures"] > table["failures_limit"]
        acute = table["mean_down_hours"] > table["hours_limit"]
        names = np.array(["minor", "chronic", "acute", "chronic and acute"], dtype=object)
        table["quadrant"] = names[(chronic + 2 * acute).to_numpy(int)]
        table.insert(0, "item", table.index.astype(object))
        table.insert(0, "by", pd.Series(by, table.index, dtype=object))
        table = table.sort_values("downtime_hours", ascending=False, kind="stable")
        parts.append(table.iloc[: len(table) * (len(table) >= _FEWEST_ITEMS)])
    table = pd.concat([it for it in parts if len(it)] or parts[:1], ignore_index=True)
    return table.astype({"failures": int, "failures_limit": float, "hours_limit": float})


def _patterns(orders: pd.DataFrame, sums: pd.DataFrame) -> pd.DataFrame:
    day = np.where(orders["has_day"], orders["start"].dt.dayofweek, -1)
    weekday = pd.Series(pd.Categorical.from_codes(day, _WEEKDAYS))
    parts, sums = [], sums[_PATTERN]
    for by, items in (
        ("shift", orders["shift"]),
        ("weekday", weekday),
        ("department", orders["department"]),
    ):
        table = _summed(sums, by, items)
        table.insert(2, "position", table.index + 1)
        shares = ratio(table["failures"].to_numpy(float), table["failures"].sum())
        parts.append(table.assign(failure_share=shares))
    return pd.concat([it for it in parts if len(it)] or parts[:1], ignore_index=True)
