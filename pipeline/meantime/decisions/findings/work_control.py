"""Planned work that is late, and a backlog that has grown old."""

from collections.abc import Iterator

import pandas as pd

from meantime._core import say
from meantime.decisions.findings.recent_losses import YEAR, Finding, RecentLosses, Stake

_FEWEST_JOBS = 10
_OLD_DAYS = 90


def work_control(losses: RecentLosses, jobs: pd.DataFrame) -> Iterator[Finding]:
    """`jobs` says of each whether it was `on_time`, or the `waiting_days` of one not yet done."""
    jobs = jobs[jobs["asset"].isin(losses.assets.index)]
    due = jobs[jobs["on_time"].notna() & (jobs["due"] >= losses.since)]
    late = due[due["on_time"] == 0]
    # Where hardly any is on time, the export holds only open orders, or its end dates are plans.
    fewest = max(_FEWEST_JOBS * max(losses.days / YEAR, 1), 0.25 * len(due))
    if fewest <= len(late) < 0.95 * len(due):
        stake = Stake(planned_jobs=len(late) * YEAR / losses.days)
        worst = late["asset"].value_counts().index[:2]
        days = ((late["completed"] - late["due"]) / pd.Timedelta(days=1)).fillna(float("inf"))
        subject = say(
            "late_work",
            share=len(late) / len(due),
            names=losses.called(worst),
            stake=losses.amount(stake),
        )
        evidence = say(
            "late_work-why",
            period=losses.period,
            late=len(late),
            due=len(due),
            weeks=(days > 7).sum(),
        )
        orders, weight = late.assign(start=late["due"]), 0.3 * (days > 7).sum() / len(due) + 0.02
        yield Finding(
            "late_work",
            "fact",
            subject,
            say("step-late_work"),
            evidence,
            stake,
            orders,
            weight,
            tuple(worst),
        )
    pending = jobs[jobs["waiting_days"].notna()]
    old = pending[pending["waiting_days"] > _OLD_DAYS].sort_values("waiting_days", ascending=False)
    if len(old) >= max(_FEWEST_JOBS, 0.25 * len(pending)):
        worst = old["asset"].value_counts().index[:2]
        subject = say(
            "old_backlog",
            old=len(old),
            count=len(pending),
            days=_OLD_DAYS,
            names=losses.called(worst),
        )
        evidence = say("old_backlog-why", days=old["waiting_days"].max())
        orders = old.assign(start=old["created"].fillna(old["due"]))
        weight = 0.05 + min(0.1, len(old) / max(len(losses.work), 1))
        yield Finding(
            "old_backlog",
            "fact",
            subject,
            say("step-old_backlog"),
            evidence,
            Stake(planned_jobs=len(old)),
            orders,
            weight,
            tuple(worst),
        )
