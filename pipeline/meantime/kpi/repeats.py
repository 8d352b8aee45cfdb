"""Repeat failures, and how many the failure rate alone would give."""

import numpy as np
import pandas as pd

from meantime._core import History, codes, ratio

_WEEK = 7.0
_DAY = 86_400_000_000


def with_chances(history: History, orders: pd.DataFrame, days: float) -> pd.DataFrame:
    """Adds each failure's `chance` of being a repeat, and `soon` and `chance_soon` for a week.

    An item's n - 1 other failures are taken to fall as the whole plant's do while its asset is in
    service, so that busy seasons and changes in logging make no repeats. If a share p of those lie
    in the days before this one, the chance is 1 - (1 - p)^(n - 1).
    """
    rows = np.flatnonzero(orders["item"].to_numpy() != 0)
    times = orders["start"].to_numpy("datetime64[us]").astype(np.int64)[rows]
    in_turn = np.argsort(times)  # searches are several times quicker in order
    rows, times = rows[in_turn], times[in_turn]
    assets = history.assets.set_index(history.assets["asset"].astype(object))
    service = assets[["observed_from", "observed_to"]].reindex(orders["asset"].cat.categories)
    opens, closes = service.to_numpy("datetime64[us]").astype(np.int64).T
    asset = codes(orders)[rows]
    first = np.searchsorted(times, opens)[asset]
    in_service = np.searchsorted(times, closes, "right")[asset] - first - 1
    item = pd.factorize(orders["item"].to_numpy()[rows])[0]
    others, earlier = np.bincount(item)[item] - 1, np.searchsorted(times, times)

    def chance(window: float) -> np.ndarray:
        before = earlier - np.maximum(np.searchsorted(times, times - int(window * _DAY)), first)
        found = np.zeros(len(orders))
        found[rows] = 1 - (1 - np.clip(ratio(before, in_service, 0.0), 0, 1)) ** others
        return found

    week = min(_WEEK, days)
    added = {
        "chance": chance(days),
        "soon": orders["gap_days"] <= week,
        "chance_soon": chance(week),
    }
    return pd.concat([orders, pd.DataFrame(added)], axis=1, copy=False)


def repeats_table(history: History, orders: pd.DataFrame, days: float) -> pd.DataFrame:
    """Each asset's parts and modes that had a repeat, those with most beyond chance first."""
    used = ["asset", "part", "reason", "repeat", "chance", "downtime_hours", "cost"]
    failed = orders.loc[orders["item"] != 0, used]
    repeats = failed[failed["repeat"]]
    named = [failed["part"].notna(), failed["reason"].notna()]
    keys = pd.DataFrame(
        {
            "asset": failed["asset"],
            "part": failed["part"].cat.codes,
            "reason": failed["reason"].cat.codes.where(~named[0], -1),
        }
    )
    sums = keys.assign(
        failures=1,
        repeats=failed["repeat"].astype(int),
        expected=failed["chance"],
        downtime_hours=repeats["downtime_hours"] if history.has_durations else np.nan,
        cost=repeats["cost"],
    )
    table = sums.groupby(list(keys), observed=True).sum(min_count=1).reset_index()
    table = table[table["repeats"] > 0]
    table = table.iloc[np.argsort((table["expected"] - table["repeats"]).to_numpy(), kind="stable")]
    part, reason = (
        np.append(failed[name].cat.categories.to_numpy(object), np.array(None))[table.pop(name)]
        for name in ("part", "reason")
    )
    table.insert(1, "item", np.where(pd.notna(part), part, reason))
    by = np.select([pd.notna(part), pd.notna(reason)], ["part", "mode"], "asset")
    table.insert(2, "by", by.astype(object))
    types = {"asset": object, "failures": int, "repeats": int}
    types |= dict.fromkeys(["expected", "downtime_hours", "cost"], float)
    return table.astype(types).assign(days=float(days)).reset_index(drop=True)
