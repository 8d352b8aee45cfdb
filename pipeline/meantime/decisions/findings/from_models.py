"""The ranked actions that are sure enough for the first page, like ones merged."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from meantime._core import NO_CLASS, say
from meantime.decisions.findings.advice import LEAST_BETA, MOST_Q, USUAL_RATIO, Row, Tables, name_of
from meantime.decisions.findings.patterns import claim_weight
from meantime.decisions.findings.rate_changes import general_rise
from meantime.decisions.findings.recent_losses import YEAR, Finding, RecentLosses, Stake
from meantime.decisions.numerics import rough

_LEAST_RATIO = 1.2
_PLAIN_BETA, _WIDEST_BETA = 1.4, 2.2
_MOST_CLASS_RISE = 3
# A few bad weeks are no change, and show nothing of what planned work prevents.
_SHORTEST_DAYS = 170
_NEED_TIME = (
    "worsened",
    "overhaul",
    "check_maintenance",
    "review_planned_work",
    "review_routine_work",
)
# Assets are no peers if their true rates vary by more than this share of their mean.
_MOST_SPREAD = 0.7


def from_models(losses: RecentLosses, tables: Tables) -> Iterator[Finding]:
    if "actions" not in tables:
        return
    actions = tables["actions"]
    actions = actions[(actions["level"] != "asset") | actions["group"].isin(losses.assets.index)]
    if losses.days < _SHORTEST_DAYS:
        actions = actions[~actions["kind"].isin(_NEED_TIME)]
    if "asset" in set(actions["level"]):
        yield from _bad_actors(losses, actions, tables["peers"])
    if "worsened" in set(actions["kind"]):
        yield from _worsened(losses, actions, tables["changes"])
    yield from _wear(losses, actions, tables)
    yield from _as_advised(losses, actions, tables["after_maintenance"])


def _is_sure(table: pd.DataFrame) -> pd.Series:
    return (table["q_value"] <= MOST_Q) & (table["lower95"] >= _LEAST_RATIO)


def _orders_of(losses: RecentLosses, row: Row, planned: bool = False) -> pd.DataFrame:
    orders, is_asset = losses.work if planned else losses.failed, row["level"] == "asset"
    own = orders["asset"] == row["group"] if is_asset else orders["class"] == row["class"]
    if planned:
        own &= orders["kind"] != "corrective"
    if pd.notna(row.get("component")):
        own &= orders["part"] == row["component"].removesuffix(" (left)").removesuffix(" (right)")
    return orders[own]


def _so_many(losses: RecentLosses, orders: pd.DataFrame, failures: float) -> Stake:
    """That many failures a year, each as dear as those of these orders."""
    return losses.stake(orders, failures * losses.days / YEAR / max(orders["failures"].sum(), 1))


def _bad_actors(
    losses: RecentLosses, actions: pd.DataFrame, peers: pd.DataFrame
) -> Iterator[Finding]:
    listed = actions[
        actions["kind"].isin(["bad_actor", "worsened", "overhaul"]) & (actions["level"] == "asset")
    ]
    peers = peers[peers["worse"] & _is_sure(peers) & (peers["class"] != NO_CLASS)]
    peers = peers[peers["asset"].isin(listed["group"])].set_index("asset")
    # Against the same peers, over the period that the sentence is about.
    counts = losses.failed.groupby("asset", observed=True)["failures"].sum()
    table = pd.DataFrame(
        {"class": losses.assets["class"].astype(object), "days": losses.days_watched}
    )
    table["failures"] = counts.set_axis(counts.index.astype(object)).reindex(
        table.index, fill_value=0
    )
    rest = table.drop(peers.index).groupby("class").sum()
    table["expected"] = table["days"] * table["class"].map(rest["failures"] / rest["days"])
    others = table.drop(peers.index)
    scatter = (others["failures"] - others["expected"]) ** 2 - others["failures"]
    spread = (
        scatter.groupby(others["class"]).sum()
        / (others["expected"] ** 2).groupby(others["class"]).sum()
    )
    table = table.loc[peers.index]
    table = table[table["class"].map(spread).astype(float) <= _MOST_SPREAD**2]
    table = table[table["class"].map(others["class"].value_counts()).astype(float) >= 2]
    table = table[table["failures"] <= 20 * table["expected"].clip(lower=1)]
    table = table[table["failures"] >= 1.4 * table["expected"] + 3].sort_values(
        "failures", ascending=False
    )
    if table.empty:
        return
    orders = losses.failed[losses.failed["asset"].isin(table.index)]
    failures, expected = table["failures"].sum(), max(table["expected"].sum(), 1.0)
    stake, parts = (
        losses.stake(orders, 1 - expected / failures),
        losses.leading_parts(orders, "failures", 0.4),
    )
    subject = say(
        "finding-bad_actors" if len(table) > 1 else "finding-bad_actor",
        names=losses.called(table.index, 4),
        times=rough(failures / expected),
        kind=table["class"].iloc[0],
        stake=losses.amount(stake),
    )
    step = say("step-compare_part", parts=parts[:2]) if parts else say("step-compare")
    evidence = say(
        "finding-bad_actor_why", period=losses.period, failures=failures, expected=expected
    )
    yield Finding(
        "bad_actor",
        "cause",
        subject,
        step,
        evidence,
        stake,
        orders,
        claim_weight(losses, stake),
        tuple(table.index),
    )


def _worsened(
    losses: RecentLosses, actions: pd.DataFrame, changes: pd.DataFrame
) -> Iterator[Finding]:
    """A rise that the rest of the plant shares may be one of logging, so each must outdo that."""
    general = general_rise(changes).fillna(1.0).clip(lower=1)
    sure = _is_sure(changes) & (changes["lower95"] > general) & (changes["failures_before"] >= 3)
    # A whole class does not get several times worse; its logging gets fuller.
    sure &= (changes["level"] == "asset") | (changes["lower95"] < _MOST_CLASS_RISE)
    rows = changes[sure].merge(actions.loc[actions["kind"] == "worsened", ["level", "group"]])
    if rows.empty:
        return
    level = rows.loc[rows["excess"].idxmax(), "level"]
    rows = rows[rows["level"] == level].sort_values("excess", ascending=False)
    since, groups = rows["since"].iloc[0], rows["group"].tolist()
    orders = losses.failed[losses.failed[level].isin(groups) & (losses.failed["start"] >= since)]
    expected = (rows["failures_before"] * rows["usage"] / rows["usage_before"]).sum()
    stake = _so_many(losses, orders, rows["excess"].sum())
    names = losses.called(groups) if level == "asset" else say("finding-classes", names=groups)
    subject = say(
        "finding-worsened",
        names=say("advice-unclassified") if groups == [NO_CLASS] else names,
        times=rough(rows["failures"].sum() / expected),
        since=since,
        stake=losses.amount(stake),
    )
    evidence = say(
        "finding-worsened_why",
        failures=rows["failures"].sum(),
        day=since.day,
        since=since,
        expected=expected,
    )
    step = say("step-worsened" if level == "asset" else "step-worsened_class")
    yield Finding(
        "worsened",
        "change",
        subject,
        step,
        evidence,
        stake,
        orders,
        claim_weight(losses, stake),
        tuple(groups) * (level == "asset"),
    )


def _gain(row: Row) -> Stake:
    return Stake(*(row[f"gain_{unit}"] for unit in Stake._fields))


def _wear(losses: RecentLosses, actions: pd.DataFrame, tables: Tables) -> Iterator[Finding]:
    keys, fits = ["class", "component"], tables["replacement"]
    low, high = fits["beta_lower95"], fits["beta_upper95"]
    # Unlike assets and trends make lives less regular, so a part's wear that shows through them is
    # real. It only gets no age for replacement.
    shows_through = fits["verdict"].isin(["unlike_assets", "trend"]) & (low >= _PLAIN_BETA)
    is_worn = (fits["wear_out"] | shows_through) & (fits["verdict"] != "keep_present")
    fits = fits[is_worn & (low >= LEAST_BETA) & (high <= _WIDEST_BETA * low)]
    if fits.empty:
        return
    ratios = tables["replacement_ratios"].query(f"cost_ratio == {USUAL_RATIO}")
    fits = fits.merge(ratios[[*keys, "interval"]], "left", keys, suffixes=("", "_usual"))
    advised = actions[actions["kind"].isin(["replace", "price_replacement"])]
    fits = fits.merge(advised.drop(columns=["level", "group"]), "left", keys).assign(level="class")
    is_part = fits["component"].notna()
    yield from _worn(losses, "wearing_part", fits[is_part])
    yield from _worn(losses, "wearing_assets", fits[~is_part & fits["kind"].notna()])


def _worn(losses: RecentLosses, kind: str, fits: pd.DataFrame) -> Iterator[Finding]:
    """One finding: that of the largest loss, naming the others."""
    worn = [(row, _orders_of(losses, row)) for row in fits.to_dict("records")]
    worn.sort(key=lambda it: -losses.share(losses.stake(it[1])))
    for row, orders in worn[:1]:
        is_priced, loss = row["kind"] == "replace", losses.stake(orders)
        stake, others = _gain(row) if is_priced else loss, [name_of(it) for it, _ in worn[1:]]
        subject = say(
            "wear-saving" if is_priced else "wear",
            name=name_of(row),
            also=say("wear-also", names=others) if others else "",
            stake=losses.amount(stake),
        )
        step, evidence = say("step-watch"), say("wear-why", beta=say("advice-beta", **row))
        if pd.notna(row["kind"]):
            age = rough(row["interval" if is_priced else "interval_usual"])
            unit, evidence = losses.history.age_unit, row["evidence"]
            step = say("step-replace" if is_priced else "step-price", age=age, unit=unit)
        weight = claim_weight(losses, loss) - losses.share(loss) / 2
        part = row["component"] if pd.notna(row["component"]) else None
        yield Finding(kind, "model", subject, step, evidence, stake, orders, weight, part=part)


def _as_advised(
    losses: RecentLosses, actions: pd.DataFrame, after: pd.DataFrame
) -> Iterator[Finding]:
    """Other actions, in their own words, where the lower bound of the gain is a third of it."""
    unsure = (actions["kind"] == "check_maintenance") & ~actions["class"].isin(
        after["class"][_is_sure(after)]
    )
    firm = actions[(actions["gain_lower90"] >= actions["gain"] / 3) & ~unsure]
    claims: dict[Any, tuple[str, str]] = {
        "overhaul": ("model", "advised-overhaul"),
        "check_maintenance": ("cause", "advised-check_maintenance"),
        "review_planned_work": ("model", "advised-review"),
        "review_routine_work": ("model", "advised-review"),
    }
    for row in firm[firm["kind"].isin(claims)].drop_duplicates("kind").to_dict("records"):
        (claim, key), is_review = claims[row["kind"]], row["kind"].startswith("review")
        orders, stake = _orders_of(losses, row, planned=is_review), _gain(row)
        if "downtime_hours" not in losses.measures:
            stake = stake._replace(downtime_hours=np.nan)
        subject = say(key, name=name_of(row), stake=losses.amount(stake))
        step = row["action"][0].lower() + row["action"][1:]
        if row["kind"] != "overhaul":
            step = say("step-longer" if is_review else "step-check_maintenance")
        weight = losses.share(stake) / 2 if is_review else claim_weight(losses, stake)
        yield Finding(
            row["kind"],
            claim,
            subject,
            step,
            row["evidence"],
            stake,
            orders,
            weight,
            (row["group"],) * (row["level"] == "asset"),
        )
