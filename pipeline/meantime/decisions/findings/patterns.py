"""Rework, a bad shift, long waits and a part that fails more than it did. Each is tested."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import special

from meantime._core import NO_CLASS, say
from meantime.decisions.findings.rate_ratio import rate_ratio
from meantime.decisions.findings.recent_losses import YEAR, Finding, RecentLosses, Stake, shortened
from meantime.decisions.numerics import rough

# The chance that a kind of claim is made of a plant with no such problem, whatever it compares.
FALSE_CLAIMS = 0.005
_FEWEST = 5
_BANDS = ["22:00 to 06:00", "06:00 to 14:00", "14:00 to 22:00"]


def claim_weight(losses: RecentLosses, stake: Stake) -> float:
    """What has a cause can be cured, so it goes before a fact of the same size."""
    share = losses.share(stake)
    by_count = np.nan_to_num(stake.failures / losses.total.failures)
    return min(0.2, 6 * max(share, min(by_count, 5 * share))) + share


def patterns(losses: RecentLosses, repeat_days: float) -> Iterator[Finding]:
    yield from _rework(losses, repeat_days)
    yield from _shift(losses)
    yield from _waits(losses)
    yield from _rising_part(losses)


def _rework(losses: RecentLosses, days: float) -> Iterator[Finding]:
    """Repeats against the chances that the failure rate alone gives, as a Poisson count."""
    failed = losses.failed[losses.failed["item"] != 0].assign(plant="")
    found = []
    for flag, chance, window in (("repeat", "chance", days), ("soon", "chance_soon", min(days, 7))):
        for by in ("plant", "class", "part", "asset"):
            sums = failed.groupby(by, observed=True)[[flag, chance]].sum()
            seen, expected = sums[flag].to_numpy(float), sums[chance].to_numpy(float)
            is_rare = special.gammainc(np.maximum(seen, 1), expected) * len(sums) * 8 < FALSE_CLAIMS
            for at in np.flatnonzero(is_rare & (seen >= _FEWEST) & (seen >= 1.4 * expected)):
                found.append(
                    (seen[at] - expected[at], by, sums.index[at], flag, window, expected[at])
                )
    if not found:
        return
    # The narrowest group that holds most of the excess is where to look.
    most = max(it[0] for it in found)
    order = ["plant", "class", "part", "asset"]
    named = (it for it in found if it[0] >= 0.6 * most and it[2] != NO_CLASS)
    excess, by, group, flag, window, expected = max(
        named, key=lambda it: (order.index(it[1]), it[0]), default=found[0]
    )
    orders = failed[(failed[by] == group) & failed[flag]]
    stake, counted = losses.stake(orders, excess / len(orders)), orders.assign(failures=1)
    is_named = by == "part" or (by == "asset" and not losses.leading_parts(counted, "failures"))
    subject = say(
        "rework" if by == "plant" else "rework-of",
        name=_group_name(losses, by, group),
        days=window,
        times=rough(len(orders) / max(expected, 0.5)),
        where="," if is_named else losses.led_by(counted, "failures") or ",",
        stake=losses.amount(stake),
    )
    evidence = say(
        "rework-why", period=losses.period, seen=len(orders), days=window, expected=expected
    )
    assets_named, part = (group,) * (by == "asset"), group if by == "part" else None
    yield Finding(
        "rework",
        "cause",
        subject,
        say("step-rework"),
        evidence,
        stake,
        orders,
        claim_weight(losses, stake),
        assets_named,
        part,
    )


def _group_name(losses: RecentLosses, by: str, group: str) -> str:
    if by == "asset":
        return losses.called([group])
    keys = {"class": "advice-class", "part": "finding-part", "reason": "finding-reason"}
    return say(keys[by], name=shortened(group)) if by in keys else ""


def _shift(losses: RecentLosses) -> Iterator[Finding]:
    # With no time of day, a day's orders are one failure, which would go to the shift listed first.
    failed = losses.failed
    failed = failed[(failed["failures"] == 1) | (failed["reactive"] & ~failed["has_time"])]
    hour = failed["start"].dt.hour
    by_hour = hour[failed["has_time"]].value_counts(normalize=True)
    has_hours = failed["has_time"].mean() > 0.9 and len(by_hour) >= 16 and by_hour.max() < 0.2
    is_logged = failed["shift"].notna().mean() > 0.5
    if not (is_logged or has_hours):
        return
    shift = (
        failed["shift"].astype(object)
        if is_logged
        else ((hour + 2) % 24 // 8).map(dict(enumerate(_BANDS)))
    )
    counts = shift.value_counts()
    counts = counts[counts >= 0.05 * counts.sum()]
    if not 2 <= len(counts) <= 6:
        return
    failed = failed.assign(shift=shift)[shift.isin(counts.index)]
    exposure = pd.Series(1.0, counts.index)
    if is_logged and has_hours:  # shifts may differ in length; crews that rotate share their hours
        present = pd.crosstab(hour[failed.index], failed["shift"], normalize="index") >= 0.1
        exposure = present.div(present.sum(axis=1), axis=0).sum()[counts.index].clip(lower=4)
    worst, runner_up = (counts / exposure).nlargest(2).index
    daily = failed.groupby(["shift", failed["start"].dt.normalize()]).size()
    mean = counts / np.ceil(losses.days)
    bursts = max(
        float((((daily**2).groupby(level=0).sum() / counts) - mean)[[worst, runner_up]].mean()), 1.0
    )
    found = rate_ratio(
        counts[worst], exposure[worst], counts[runner_up], exposure[runner_up], dispersion=bursts
    )

    def name_of(shift: str) -> str:
        is_named = "shift" in shift.casefold() or len(shift) < 3
        shift = say("shift-short", name=shift) if len(shift) < 3 else shift
        return say(
            "shift-hours" if not is_logged else "shift-as_named" if is_named else "shift-named",
            name=shortened(shift),
        )

    # More failures by day may show only more running, or more people there to log them.
    by_day = has_hours and hour[failed.index][failed["shift"] == worst].between(7, 17).mean() > 0.7
    is_night = not is_logged and worst == _BANDS[0]
    least = 1.25 if is_night or (is_logged and not by_day) else 1.5
    if found.p_higher < FALSE_CLAIMS and found.ratio >= least and (is_logged or not by_day):
        orders = losses.failed[losses.failed["stop"].isin(failed["stop"][failed["shift"] == worst])]
        stake = losses.stake(orders, 1 - 1 / found.ratio)
        subject = say(
            "bad_shift", name=name_of(worst), times=rough(found.ratio), stake=losses.amount(stake)
        )
        evidence = say(
            "bad_shift-why",
            name=name_of(worst),
            period=losses.period,
            failures=counts[worst],
            others=counts[runner_up],
            other=name_of(runner_up),
            low=rough(found.lower),
            high=rough(found.upper),
        )
        step = say("step-day_shift" if by_day else "step-shift")
        weight = claim_weight(losses, stake) / (4 if by_day else 1)
        yield Finding("bad_shift", "cause", subject, step, evidence, stake, orders, weight)
    if "downtime_hours" in losses.measures:
        timed = failed[failed["downtime_hours"] > 0]
        usual = timed.groupby("asset", observed=True)["downtime_hours"].transform("median")
        for name, orders, own, other in _longest(
            timed, "shift", timed["downtime_hours"], 1.4, usual
        ):
            stake = _excess_hours(losses, len(orders) * (own - other))
            subject = say(
                "slow_shift",
                name=name_of(name),
                own=rough(own),
                other=rough(other),
                stake=losses.amount(stake),
            )
            evidence = _longer_than(losses, orders, timed)
            yield Finding(
                "slow_shift",
                "cause",
                subject,
                say("step-slow_shift"),
                evidence,
                stake,
                orders,
                claim_weight(losses, stake),
            )


def _longer_than(losses: RecentLosses, orders: pd.DataFrame, every: pd.DataFrame) -> str:
    others = len(every) - len(orders)
    return say("finding-longer", period=losses.period, failures=len(orders), others=others)


def _excess_hours(losses: RecentLosses, hours: float) -> Stake:
    return losses.priced(Stake(downtime_hours=hours * YEAR / losses.days))


def _longest(
    failed: pd.DataFrame, by: str, hours: pd.Series, times: float, usual: pd.Series | float = 1.0
) -> Iterator[tuple[str, pd.DataFrame, float, float]]:
    """The group with most excess hours, its orders, its mean and that of the rest, if both its mean
    and its median are that many `times` the rest's and Wilcoxon's rank-sum test agrees."""
    size = len(failed)
    groups = pd.DataFrame({"hours": hours, "rank": (hours / usual).rank()}).groupby(
        failed[by], observed=True
    )
    table = groups.sum().assign(count=groups.size(), median=groups["hours"].median())
    table = table[(table["count"] >= _FEWEST) & (table["count"] <= size - 2 * _FEWEST)]
    count, rest = table["count"], size - table["count"]
    z = (table["rank"] - count * (size + 1) / 2) / np.sqrt(count * rest * (size + 1) / 12)
    own, other = table["hours"] / count, (hours.sum() - table["hours"]) / rest
    clear = (special.ndtr(-z) * len(table) < FALSE_CLAIMS) & (own >= times * other)
    for name in (count * (own - other))[clear].nlargest(3).index:
        inside = failed[by] == name
        if table["median"][name] >= times * hours[~inside].median():
            yield name, failed[inside], own[name], other[name]
            return


def _waits(losses: RecentLosses) -> Iterator[Finding]:
    """From the log's logistics hours, else the time before work began, else whole stops."""
    failed = losses.failed[(losses.failed["failures"] == 1) & (losses.failed["downtime_hours"] > 0)]
    if "downtime_hours" not in losses.measures or len(failed) < 3 * _FEWEST:
        return
    down = failed["stop"].map(losses.failed.groupby("stop")["downtime_hours"].sum())
    failed = failed.assign(part=failed["part"].where(failed["is_named"]))
    waits = {
        key: failed[column].fillna(0).clip(upper=down)
        for key, column in (("wait-spares", "logistics_hours"), ("wait-start", "waiting_hours"))
        if (failed[column] > 0).sum() >= _FEWEST
    }
    # An order that stays open for long need not have kept its asset down.
    for key, hours in (waits or ({} if losses.by_paperwork else {"wait-down": down})).items():
        found = [
            (by, *it)
            for by in ("part", "reason", "asset", "class")[: 4 if waits else 1]
            # A big machine's repairs take longer, and its waits with them.
            for it in _longest(
                failed,
                by,
                hours,
                2.5,
                down - hours + down.median() if by in ("asset", "class") else 1.0,
            )
        ]
        most = max((len(it[2]) * (it[3] - it[4]) for it in found), default=0)
        for by, name, orders, own, other in found:
            if len(orders) * (own - other) >= max(0.7 * most, 0.04 * down.sum()):
                stake = _excess_hours(losses, len(orders) * (own - other))
                subject = say(
                    "long_wait",
                    name=_group_name(losses, by, name),
                    wait=say(key, own=rough(own)),
                    other=rough(other),
                    stake=losses.amount(stake),
                )
                step = say("step-stock" if key == "wait-spares" else "step-wait")
                evidence = _longer_than(losses, orders, failed)
                yield Finding(
                    "long_wait",
                    "fact",
                    subject,
                    step,
                    evidence,
                    stake,
                    orders,
                    claim_weight(losses, stake),
                    (name,) * (by == "asset"),
                    name if by == "part" else None,
                )
                return

    waited = failed["stop"].isin(losses.failed["stop"][losses.failed["names_a_wait"]])
    said = (down - down[~waited].median()).clip(lower=0).fillna(down) * waited
    for key, hours, least in (
        ("wait-said", said, 0.05),
        *((key, it, 0.3) for key, it in waits.items()),
    ):
        if hours.sum() >= least * down.sum() and (hours > 0).sum() >= 3:
            orders = failed.assign(downtime_hours=hours)[hours > 0]
            stake, where = (
                _excess_hours(losses, hours.sum()),
                losses.led_by(orders, "downtime_hours"),
            )
            is_spares = key != "wait-start"
            subject = say(
                "long_wait-spares" if is_spares else "long_wait-start",
                share=hours.sum() / down.sum(),
                where=where,
                stake=losses.amount(stake),
            )
            step = say("step-stock" if is_spares else "step-response")
            evidence = losses.basis(orders, "downtime_hours", losses.failed)
            evidence += say("wait-said") * (key == "wait-said")
            weight = claim_weight(losses, stake) if is_spares else 0.6 * losses.share(stake)
            yield Finding(
                "long_wait", "fact", subject, step, evidence, stake, failed[hours > 0], weight
            )
            return


def _rising_part(losses: RecentLosses) -> Iterator[Finding]:
    """A part's share of the failures that name one, so that more or fuller logging is no rise."""
    named = losses.failed[losses.failed["is_named"]].drop_duplicates(["stop", "part"])
    there = losses.assets.index[
        losses.assets["observed_from"] <= losses.since + pd.Timedelta(days=losses.days / 10)
    ]
    named = named[named["asset"].isin(there)]
    since = (losses.end - pd.Timedelta(days=losses.days / 3)).normalize()
    # Failures of a part within one week are one event, on whatever assets.
    named = named.assign(lately=named["start"] >= since, week=(named["start"] - since).dt.days // 7)
    groups = named.groupby(["part", "lately"], observed=True)
    counts, weeks = (it.unstack(fill_value=0) for it in (groups.size(), groups["week"].nunique()))
    if counts.shape[1] < 2 or losses.days < 180 or (counts.sum() - counts.max()).min() < 20:
        return
    rest = counts.sum() - counts
    bursts = (counts.sum(axis=1) / weeks.sum(axis=1)).clip(lower=1.2)
    found = rate_ratio(counts[True], rest[True], counts[False], rest[False], dispersion=bursts)
    excess = counts[True] - counts[False] / 2
    is_clear = (
        (found.p_higher * len(counts) < FALSE_CLAIMS) & (found.lower > 1.5) & (counts[False] >= 3)
    )
    for part in excess[is_clear & (excess >= counts[True] / 2)].nlargest(1).index:
        orders = named[(named["part"] == part) & named["lately"]]
        stake = losses.stake(orders, 3 * excess[part] / len(orders))
        times = rough(2 * counts[True][part] / counts[False][part])
        subject = say(
            "rising_part",
            part=shortened(part),
            times=times,
            since=since,
            stake=losses.amount(stake),
        )
        evidence = say(
            "rising_part-why",
            now=len(orders),
            before=counts[False][part],
            day=since.day,
            since=since,
        )
        yield Finding(
            "rising_part",
            "change",
            subject,
            say("step-rising_part"),
            evidence,
            stake,
            orders,
            claim_weight(losses, stake),
            part=part,
        )
