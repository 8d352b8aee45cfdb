"""Where the losses gather. These are facts of the log, and need no test."""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from meantime._core import parse_toml, read_text, say
from meantime.decisions.findings.recent_losses import Finding, RecentLosses, shortened

FEWEST_JOBS = 5
# The largest item must be this many times the average one.
_LIFT = 1.4
_STEPS = {
    "leak": ("problem-leak", "step-leak"),
    "blockage": ("problem-blockage", "step-blockage"),
    "structural": ("problem-structural", "step-structural"),
    "electrical": ("problem-electrical", "step-electrical"),
    "overheating": ("problem-overheating", "step-overheating"),
    "vibration": ("problem-vibration", "step-vibration"),
    "noise": ("problem-noise", "step-vibration"),
    "contamination": ("problem-contamination", "step-contamination"),
    "instrument reading": ("problem-reading", "step-reading"),
    "fails to start": ("problem-start", "step-common_cause"),
}


@cache
def _empty_reason() -> re.Pattern[str]:
    listed = parse_toml(read_text(Path(__file__).with_name("empty_reasons.toml")))
    words = (re.escape(it.strip()) for line in listed.values() for it in line.split(","))
    either = "|".join(words).replace(r"\*", r"( ?\w+)?")
    return re.compile(rf"(?i)\W*({either}|\d)\W*")


def concentrations(losses: RecentLosses) -> Iterator[Finding]:
    for measure in losses.measures:
        yield from _few_assets(losses, measure)
    for measure in losses.measures[:-1] or losses.measures:
        yield from _system(losses, measure)
        yield from _part(losses, "costly_part", measure)
        yield from _reason(losses, measure)
        yield from _few_jobs(losses, measure)
    yield from _part(losses, "frequent_part", "failures")
    yield from _problem(losses)
    yield from _operational(losses)


def _of(orders: pd.DataFrame, column: str, *items: object) -> pd.DataFrame:
    return orders[orders[column].isin(items)]


def _few_assets(losses: RecentLosses, measure: str) -> Iterator[Finding]:
    failed, watched = losses.failed, losses.days_watched
    count, ranked = int((watched > 0).sum()), losses.ranked(failed, "asset", measure)
    fair = watched[ranked.index] / watched.sum()
    heavy = ranked["share"] >= np.maximum(fair, 1 / max(count, 1)) * (2 if count > 4 else 1.4)
    ranked = ranked[heavy & (ranked["jobs"] >= 3)].head(max(3, min(count // 20, 10), count // 100))
    # Those far below the worst would only blur the list.
    ranked = ranked[(ranked["loss"] >= ranked["loss"].max() / 4) | (count > 200)]
    share = ranked["share"].sum()
    least = np.clip(10 * len(ranked) / max(count, 1), 0.05, 0.1)
    if share < least or ranked["jobs"].sum() < FEWEST_JOBS:
        return
    orders = _of(failed, "asset", *ranked.index)
    stake, parts = losses.stake(orders), losses.leading_parts(orders, measure, 0.15)
    subject = say(
        "costly_assets" if len(ranked) > 1 else "costly_assets-one",
        few=len(ranked),
        count=count,
        names=losses.called(ranked.index),
        share=share,
        measure=losses.noun(measure),
        stake=losses.amount(stake, dated=True),
    )
    step = say("step-review_part", parts=parts[:2]) if parts else say("step-review")
    basis, weight = losses.basis(orders, measure, failed), share - len(ranked) / count
    yield Finding(
        "costly_assets",
        "fact",
        subject,
        step,
        basis,
        stake,
        orders,
        weight + 0.1,
        tuple(ranked.index),
    )


def _system(losses: RecentLosses, measure: str) -> Iterator[Finding]:
    failed = losses.failed
    failed = failed.assign(system=failed["system"].mask(failed["is_whole"]))
    ranked = losses.ranked(failed, "system", measure)
    if len(ranked) < 3 or ranked["share"].sum() < 0.4:
        return
    for system, row in ranked.drop("mechanical", errors="ignore").head(1).iterrows():
        orders = _of(failed, "system", system)
        parts = losses.leading_parts(orders, measure, 0.05)
        if (
            row["share"] >= max(0.15, _LIFT * ranked["share"].mean())
            and row["jobs"] >= 2 * FEWEST_JOBS
            and len(parts) > 1
        ):
            stake = losses.stake(orders)
            subject = say(
                "costly_system",
                system=system,
                share=row["share"],
                measure=losses.noun(measure),
                stake=losses.amount(stake, dated=True),
            )
            step, basis = say("step-system", parts=parts), losses.basis(orders, measure, failed)
            evidence = basis + say("finding-from_text")
            yield Finding(
                "costly_system", "fact", subject, step, evidence, stake, orders, 0.7 * row["share"]
            )


def _part(losses: RecentLosses, kind: str, measure: str) -> Iterator[Finding]:
    failed = losses.failed
    # Several orders of one stop may name several parts, so parts are counted by their orders.
    named = failed[failed["is_named"]]
    counted = named.assign(failures=1) if measure == "failures" else named
    ranked = losses.ranked(counted, "part", measure)
    whole = len(failed) if measure == "failures" else failed[measure].sum()
    for part, row in ranked[ranked["jobs"] >= FEWEST_JOBS].head(1).iterrows():
        orders, share = _of(named, "part", part), row["loss"] / whole
        if not (0.04 if row["jobs"] >= 30 else 0.1) <= share <= 0.75:
            continue
        if row["loss"] < _LIFT * ranked["loss"].mean() and len(ranked) > 1:
            continue
        stake, assets = losses.stake(orders), orders["asset"].value_counts()
        assets = assets[assets > 0]
        subject = say(
            "frequent_part" if measure == "failures" else "costly_part",
            part=shortened(part),
            share=share,
            jobs=len(orders),
            measure=losses.noun(measure),
            stake=losses.amount(stake, dated=True),
        )
        is_local = assets.iloc[0] >= len(orders) / 2 and len(losses.assets) > 2
        step = (
            say("step-part_local", names=losses.called(assets.index[:1]))
            if is_local
            else say("step-part")
        )
        evidence = losses.basis(orders, measure, failed)
        if measure == "failures":
            evidence = say("finding-count", period=losses.period, orders=len(orders), whole=whole)
        weight = (share + losses.share(stake)) / 2 + 0.03
        evidence += say("finding-from_text") * bool((orders["part_source"] != "coded").any())
        yield Finding(kind, "fact", subject, step, evidence, stake, orders, weight, part=str(part))


def _reason(losses: RecentLosses, measure: str) -> Iterator[Finding]:
    failed = losses.failed
    ranked = losses.ranked(failed, "reason", measure)
    telling = (
        ranked[[not _empty_reason().fullmatch(it) for it in ranked.index]]
        if len(ranked) > 2
        else ranked[:0]
    )
    for reason, row in telling.head(1).iterrows():
        if max(0.1, _LIFT / len(ranked)) <= row["share"] <= 0.9 and row["jobs"] >= FEWEST_JOBS:
            orders = _of(failed, "reason", reason)
            stake, assets = losses.stake(orders), losses.ranked(orders, "asset", measure)
            subject = say(
                "costly_reason",
                reason=shortened(reason),
                share=row["share"],
                measure=losses.noun(measure),
                stake=losses.amount(stake, dated=True),
            )
            worst = assets.index[assets["share"] >= 0.15][:2] if len(losses.assets) > 1 else ()
            step = (
                say("step-reason_on", names=losses.called(worst))
                if len(worst)
                else say("step-reason")
            )
            basis = losses.basis(orders, measure, failed)
            yield Finding(
                "costly_reason", "fact", subject, step, basis, stake, orders, 0.6 * row["share"]
            )


def _few_jobs(losses: RecentLosses, measure: str) -> Iterator[Finding]:
    """The fewest that make half of the loss, but at most a fiftieth of all."""
    if measure == "failures":
        return
    whole, unit = (losses.work, "order_id") if measure == "cost" else (losses.failed, "stop")
    sizes = whole.groupby(unit, sort=False)[measure].sum()
    sizes = sizes[sizes > 0]
    shares = sizes.nlargest(max(len(sizes) // 50, 1)).cumsum() / sizes.sum()
    few = min(int((shares < 0.5).sum()) + 1, len(shares))
    if len(sizes) < 20 or shares.iloc[few - 1] < 0.25:
        return
    orders, share = whole[whole[unit].isin(shares.index[:few])], shares.iloc[few - 1]
    stake = losses.stake(orders)
    assets = orders.groupby("asset", observed=True)[measure].sum().sort_values(ascending=False)
    kind, keys = ("large_jobs", ("large_jobs", "large_jobs-one"))
    if measure != "cost":
        kind, keys = ("long_stops", ("long_stops", "long_stops-one"))
    subject = say(
        keys[few == 1],
        few=few,
        count=len(sizes),
        names=losses.called(assets.index[:1]),
        where=losses.led_by(orders, measure),
        share=share,
        measure=losses.noun(measure),
        stake=losses.amount(stake, once=few == 1, dated=True),
    )
    step = say("step-large_jobs" if measure == "cost" else "step-long_stops")
    basis = losses.basis(orders, measure, whole)
    yield Finding(
        kind, "fact", subject, step, basis, stake, orders, 0.6 * share, tuple(assets.index[:10])
    )


def _problem(losses: RecentLosses) -> Iterator[Finding]:
    failed = losses.failed
    named = _of(failed[~failed["is_vague"]], "problem", *_STEPS)
    ranked = losses.ranked(named.assign(failures=1), "problem", "failures")
    for problem, row in ranked.head(1).iterrows():
        orders, share = _of(named, "problem", problem), row["jobs"] / len(failed)
        if share >= 0.08 and row["jobs"] >= 2 * FEWEST_JOBS:
            stake, where = (
                losses.stake(orders),
                losses.led_by(orders.assign(failures=1), "failures"),
            )
            noun, step = map(say, _STEPS[str(problem)])
            subject = say(
                "recurring_problem",
                problem=noun,
                share=share,
                where=where,
                stake=losses.amount(stake, dated=True),
            )
            evidence = say(
                "finding-count", period=losses.period, orders=len(orders), whole=len(failed)
            )
            evidence += say("finding-from_text")
            yield Finding(
                "recurring_problem", "fact", subject, step, evidence, stake, orders, 0.7 * share
            )


def _operational(losses: RecentLosses) -> Iterator[Finding]:
    stops = losses.operational.assign(
        downtime_hours=losses.operational["operational_hours"].fillna(0), cost=0.0
    )
    hours, failure_hours = stops["downtime_hours"].sum(), losses.failed["downtime_hours"].sum()
    ranked = (
        losses.ranked(stops, "reason", "downtime_hours") if hours > failure_hours / 2 else stops[:0]
    )
    if len(ranked) and "downtime_hours" in losses.measures:
        orders = _of(stops, "reason", ranked.index[0])
        stake = losses.stake(orders)._replace(failures=np.nan)
        subject = say(
            "operational",
            share=hours / (hours + losses.work["downtime_hours"].sum()),
            reason=shortened(ranked.index[0]),
            stake=losses.amount(stake, hours_key="stake-lost", dated=True),
        )
        basis, weight = (
            losses.basis(orders, "downtime_hours", stops),
            0.5 * hours / (hours + failure_hours),
        )
        yield Finding(
            "operational", "fact", subject, say("step-operational"), basis, stake, orders, weight
        )
