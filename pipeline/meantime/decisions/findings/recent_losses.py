"""The recent past of the assets still in service, which findings are about, and its wording."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from meantime._core import History, codes, ratio, say, some, sum_by
from meantime.decisions.numerics import rough
from meantime.decisions.settings import DecisionSettings
from meantime.repairable import logging_changes

YEAR = 365.25
_FEWEST_FAILURES = 100
_LONGEST_NAME = 48


class Stake(NamedTuple):
    """For a year. NaN where the log cannot say."""

    cost: float = np.nan
    downtime_hours: float = np.nan
    failures: float = np.nan
    planned_jobs: float = np.nan


@dataclass(frozen=True)
class Finding:
    """`weight` ranks it: about the share of the plant's losses that acting on it could touch."""

    kind: str
    claim: str
    subject: str
    step: str
    evidence: str
    stake: Stake
    orders: pd.DataFrame
    weight: float
    assets: tuple[str, ...] = ()
    part: str | None = None

    @property
    def sentence(self) -> str:
        return say("finding", subject=self.subject, step=self.step)


class RecentLosses:
    """`work` holds the period's maintenance orders, `failed` those of its failures.

    Each has `failures`, `downtime_hours` and `cost`, with 0 for what is not known. Its part
    `is_named` unless it is a guess, a fluid, a bare number, or `is_whole`: only a word for the
    asset itself.
    """

    def __init__(self, history: History, orders: pd.DataFrame, settings: DecisionSettings) -> None:
        self.history, self.currency = history, settings.currency
        self._hour_price = settings.downtime_cost or 0.0
        assets = history.assets.set_index(history.assets["asset"].astype(object))
        self.assets = assets[~assets["retired"].astype(bool)]
        counts = orders["counted"] & orders["asset"].isin(self.assets.index)
        self.end = self.assets["observed_to"].max() if len(self.assets) else history.end
        self.since, self.period = self._period(orders["start"][counts & (orders["failures"] == 1)])
        self.days = max((self.end - self.since) / pd.Timedelta(days=1), 1.0)
        self._is_cut = (orders["start"][counts] < self.since).mean() > 0.02
        counts &= orders["start"].between(self.since, self.end)
        self.operational = orders[counts & (orders["kind"] == "operational")]
        self.work = work = orders.take(np.flatnonzero(counts & (orders["kind"] != "operational")))
        classes = self.assets["class"].astype(object).reindex(orders["asset"].cat.categories)
        work["class"] = pd.Categorical(classes)[work["asset"].cat.codes]
        for name in ("downtime_hours", "cost"):
            work[name] = work[name].fillna(0)
        work["is_whole"] = self._names_the_asset(work)
        is_unsure = work["part_kind"].isin(["guess", "fluids"]) | work["is_whole"]
        names = work["part"].cat.categories
        work["is_named"] = (
            work["part"].isin([it for it in names if any(map(str.isalpha, it))]) & ~is_unsure
        )
        self.failed = work[work["kind"] == "corrective"]
        self.measures = _measures(self.failed, history.has_durations)
        self.by_paperwork = self.failed["by_paperwork"].mean() > 0.5
        self.total = self.stake(self.failed)

    def _period(self, failed_at: pd.Series) -> tuple[pd.Timestamp, str]:
        """A third of the log and two years at least, but longer where failures are few."""
        start = self.assets["observed_from"].min() if len(self.assets) else self.history.start
        # Stray orders long before the rest, or a step in the logging, would thin a year's sums.
        if len(failed_at) >= _FEWEST_FAILURES:
            settled = [failed_at.quantile(0.02), *logging_changes(self.history)]
            late = [it for it in settled if it - start > (self.end - start) / 4]
            enough = [it for it in late if (failed_at >= it).sum() >= _FEWEST_FAILURES]
            start = max([start, *enough]).normalize()
        days = (self.end - start) / pd.Timedelta(days=1)
        for years in range(max(2, round(days / YEAR / 3)), int(days / YEAR + 0.5)):
            since = self.end - pd.DateOffset(years=years)
            if (failed_at >= since).sum() >= _FEWEST_FAILURES:
                return since, say("period-recent", years=years)
        if days < 90:
            return start, say("period-days", days=max(round(days), 1))
        return start, say("period-months", months=round(12 * days / YEAR))

    @cached_property
    def days_watched(self) -> pd.Series:
        """By asset."""
        watched = self.assets["observed_to"] - self.assets["observed_from"].clip(lower=self.since)
        return (watched / pd.Timedelta(days=1)).clip(lower=0)

    def stake(self, orders: pd.DataFrame, share: float = 1.0) -> Stake:
        sums = {it: share * orders[it].sum() * YEAR / self.days for it in self.measures}
        return self.priced(Stake(**sums))

    def priced(self, stake: Stake) -> Stake:
        """With the settings' price on the hours."""
        lost = self._hour_price * stake.downtime_hours
        return stake._replace(cost=np.nan_to_num(stake.cost) + lost) if lost > 0 else stake

    def share(self, stake: Stake) -> float:
        """Of the plant's losses to failures, averaged over money and hours; else by count."""
        shares = [
            part / whole if whole > 0 else np.nan
            for part, whole in zip(stake, self.total, strict=True)
        ]
        known = [it for it in shares[:2] if it >= 0] or [it for it in shares[2:] if it >= 0]
        return min(float(np.mean(known)), 1.0) if known else 0.0

    def ranked(self, orders: pd.DataFrame, by: str, measure: str) -> pd.DataFrame:
        """Each item's `loss`, `share` and `jobs`. The order counts a loss of half the period ago at
        half, and leaves out items that have faded and those whose loss is mostly one stop."""
        item, names = codes(orders, by) + 1, orders[by].cat.categories
        ago = np.clip(
            (self.end.to_datetime64() - orders["start"].to_numpy())
            / np.timedelta64(1, "D")
            / self.days,
            0,
            1,
        )
        each = orders[measure].to_numpy(float)
        loss, weighed, jobs, lately = sum_by(
            item, [each, each * 0.25**ago, np.ones(len(each)), ago < 1 / 3], len(names) + 1
        )
        largest = np.zeros(len(loss))
        np.maximum.at(largest, item, each)
        expected = jobs * ratio(lately.sum(), len(each))
        kept = (largest <= loss / 2) & (loss > 0) & ~((expected >= 3) & (lately < 0.35 * expected))
        at = np.flatnonzero(kept[1:]) + 1
        at = at[np.argsort(-weighed[at], kind="stable")]
        columns = {"loss": loss[at], "share": ratio(loss[at], each.sum()), "jobs": jobs[at]}
        return pd.DataFrame(columns, names[at - 1].astype(object))

    def _names_the_asset(self, orders: pd.DataFrame) -> np.ndarray:
        """Whether the part that is read from text is in the asset's own name or class."""
        names = self.assets[["asset", "name", "class"]].astype("string").fillna("")
        words = (names["asset"] + " " + names["name"] + " " + names["class"]).str.casefold()
        words = words.reindex(orders["asset"].cat.categories).fillna("").tolist()
        parts = orders["part"].cat.categories.astype(str).str.casefold().tolist()
        pair, pairs = pd.factorize(codes(orders, "part") * len(words) + codes(orders))
        own = [
            part >= 0 and parts[part] in words[at]
            for part, at in zip(*np.divmod(pairs, len(words)), strict=True)
        ]
        return np.array(own, bool)[pair] & (orders["part_source"] == "text").to_numpy()

    def leading_parts(self, orders: pd.DataFrame, measure: str, least: float = 0.08) -> list[str]:
        """Up to three that each make that share of these orders' loss."""
        names, each = orders["part"].cat.categories, orders[measure].to_numpy(float)
        losses = sum_by(
            codes(orders, "part") + 1, each * orders["is_named"].to_numpy(), len(names) + 1
        )[1:]
        worst = np.argsort(-losses, kind="stable")[:3]
        return [shortened(names[at]) for at in worst if losses[at] >= least * each.sum() > 0]

    def led_by(self, orders: pd.DataFrame, measure: str) -> str:
        """The parts that lead these orders' loss, or else the assets, if there are several."""
        parts = self.leading_parts(orders, measure, 0.05)
        if orders.loc[orders["part"].isin(parts), measure].sum() >= 0.1 * orders[measure].sum() > 0:
            return say("finding-on_parts", parts=parts)
        if len(orders["asset"].cat.categories) == 1:
            return ""
        assets = orders.groupby("asset", observed=True)[measure].sum().nlargest(2)
        return say("finding-on_assets", names=self.called(assets.index[assets >= assets.max() / 3]))

    def called(self, assets: Iterable[str], most: int = 3) -> str:
        """A bare number says little, so it gets the asset's name."""

        def name_of(asset: str) -> str:
            name = self.assets["name"].get(asset)
            tag = shortened(
                asset.lstrip("0") or asset if asset.isdigit() and len(asset) > 9 else asset
            )
            if isinstance(name, str):
                is_in_name = asset.casefold() in name.casefold().split() or name == asset
                return shortened(name) if is_in_name else f"{shortened(name)} ({tag})"
            is_bare = len(asset) < 3 or not any(map(str.isalpha, asset))
            return say("finding-asset", asset=tag) if is_bare else tag

        names = [name_of(asset) for asset in assets]
        return some(names, most + (len(names) == most + 1))

    def noun(self, measure: str) -> str:
        keys = {
            "cost": "measure-cost",
            "downtime_hours": "measure-paperwork" if self.by_paperwork else "measure-hours",
            "failures": "measure-failures",
        }
        return say(keys[measure])

    def amount(
        self, stake: Stake, once: bool = False, dated: bool = False, hours_key: str = ""
    ) -> str:
        """A few weeks, or what happened `once`, say nothing of a year: their own sums are given.
        A `dated` one says since when, if that is not the whole log."""
        once = once or self.days < 60
        cost, hours, failures, jobs = (
            _rounded(it * (self.days / YEAR if once else 1)) for it in stake
        )
        sums = []
        if stake.downtime_hours > 0:
            key = "stake-paperwork" if self.by_paperwork else "stake-hours"
            sums.append(say(hours_key or key, hours=hours))
        if stake.cost > 0:
            key = "stake-money" if self.currency else "stake-cost"
            is_priced = bool(self._hour_price * stake.downtime_hours > 0)
            sums.append(
                say(key, cost=cost, currency=self.currency) + say("stake-priced") * is_priced
            )
        if not sums and stake.failures > 0:
            sums.append(say("stake-failures", count=failures))
        sums = sums or [say("stake-jobs", count=jobs)]
        if once:
            return say("stake-once", sums=sums, period=self.period)
        if dated and self._is_cut:
            key = "stake-year_since" if self.days > 350 else "stake-pace_since"
            return say(key, sums=sums, since=self.since)
        return say("stake-year" if self.days > 350 else "stake-pace", sums=sums)

    def basis(self, orders: pd.DataFrame, measure: str, whole: pd.DataFrame) -> str:
        """The sums that a reader can check against the log."""
        return say(
            "finding-basis",
            period=self.period,
            since=self.since,
            last=self.end - pd.Timedelta(1, "us"),
            orders=len(orders),
            part=orders[measure].sum(),
            whole=whole[measure].sum(),
            unit=say("unit-hours") if measure == "downtime_hours" else self.noun(measure),
        )


def _measures(failed: pd.DataFrame, has_durations: bool) -> list[str]:
    """Those that the log can be trusted with, the most telling first."""
    hours = failed["downtime_hours"][failed["downtime_hours"] > 0]
    # One length on nearly every order is a default, and only counts the orders.
    is_default = len(hours) > 20 and hours.value_counts(normalize=True).iloc[0] > 0.8
    timed = has_durations and len(hours) > 0.3 * failed["failures"].sum() and not is_default
    costed = (failed["cost"] > 0).sum() > 0.2 * len(failed)
    return [*["downtime_hours"] * bool(timed), *["cost"] * bool(costed), "failures"]


def _rounded(value: float) -> str:
    return say("stake-millions", count=rough(value / 1e6)) if value >= 1e6 else rough(value)


def shortened(name: object) -> str:
    text = " ".join(str(name).split())
    return text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 1].rstrip() + "…"
