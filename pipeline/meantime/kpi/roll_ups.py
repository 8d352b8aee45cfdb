"""Every KPI from a table of sums (a *ledger*): a roll-up divides sums, never averages ratios."""

import numpy as np
import pandas as pd

from meantime._core import History, say
from meantime.kpi.mean_times import mtbf, ratio, up_share

_COUNTS = [
    "stops",
    "failures",
    "preventive_stops",
    "replacements",
    "overhauls",
    "open_stops",
    "unknown_stops",
    "completed_stops",
    "completed_failures",
    "rated_failures",
    "mission_failures",
    "safety_failures",
]
# Published after the others, so that scripts that read columns by position keep working.
_LATER_COUNTS = ["minor_failures", "paperwork_stops"]
_DURATIONS = [
    "downtime_hours",
    "failure_downtime_hours",
    "completed_stop_hours",
    "completed_failure_hours",
    "completed_active_hours",
    "repair_hours",
]
# These stay empty, not 0, where no stop has them.
_OPTIONAL = [
    "waiting_hours",
    "working_hours",
    "return_hours",
    "unsplit_hours",
    "diagnosis_hours",
    "logistics_hours",
    "cost",
]
SUMS = ["required_hours", *_COUNTS, *_DURATIONS, *_OPTIONAL]
SUMS += [*_LATER_COUNTS, "operational_hours"]
LAST_COLUMNS = [*_LATER_COUNTS, "operational_hours", "mtbf_without_minor_hours"]


def roll_up(ledger: pd.DataFrame, by: str) -> pd.DataFrame:
    summed = [*SUMS, *ledger.columns.intersection(["service_hours"])]
    return ledger.groupby(by, sort=True)[summed].sum(min_count=1).reset_index()


def figures(
    ledger: pd.DataFrame, has_durations: bool, has_severity: bool, has_stops: bool = True
) -> pd.DataFrame:
    """The ledger's own keys, then the KPIs, then the sums behind them."""
    sums = ledger[SUMS].astype(float)
    counts = _COUNTS + _LATER_COUNTS
    sums[counts] = sums[counts].fillna(0).astype("int64")
    sums[_DURATIONS] = sums[_DURATIONS].fillna(0) if has_durations else np.nan
    uptime = (sums["required_hours"] - sums["downtime_hours"].fillna(0)).clip(lower=0)
    # A month with stray stops alone has no time to set them against.
    in_service = ledger.get("service_hours", sums["required_hours"]) > 0
    running = uptime.where(in_service)
    between = mtbf(running, sums["failures"])
    all_unknown = (sums["unknown_stops"] > 0) & (sums["unknown_stops"] == sums["stops"])
    # A failure with no severity may have been the worst kind.
    rated = has_severity & ((sums["rated_failures"] > 0) | (sums["failures"] == 0))

    kpis = sums[["required_hours"]].assign(
        uptime_hours=uptime,
        downtime_hours=sums["downtime_hours"],
        failures=sums["failures"],
        preventive_stops=sums["preventive_stops"],
        mtbf_hours=between.estimate,
        mtbf_lower95_hours=np.where(in_service & has_stops, between.lower, np.nan),
        mtbm_hours=ratio(running, sums["stops"]),
        mttr_hours=ratio(sums["repair_hours"], sums["completed_failures"]),
        mean_active_hours=ratio(sums["completed_active_hours"], sums["completed_stops"]),
        mdt_hours=ratio(sums["completed_stop_hours"], sums["completed_stops"]),
    )
    kpis = kpis.assign(
        a_inherent=up_share(kpis["mtbf_hours"], kpis["mttr_hours"]),
        a_achieved=up_share(kpis["mtbm_hours"], kpis["mean_active_hours"]),
        a_operational=up_share(kpis["mtbm_hours"], kpis["mdt_hours"]),
        a_observed=ratio(running, sums["required_hours"]).where(has_durations & ~all_unknown),
        mtbf_upper95_hours=between.upper,
        mtbo_hours=ratio(uptime, sums["overhauls"]),
        cycle_time_hours=ratio(sums["required_hours"], sums["failures"]),
        mean_failure_down_hours=ratio(sums["completed_failure_hours"], sums["completed_failures"]),
    )
    for severity in ("mission", "safety"):
        serious = mtbf(uptime.where(rated & (uptime > 0)), sums[f"{severity}_failures"])
        kpis[f"mtbf_{severity}_hours"] = serious.estimate
        kpis[f"mtbf_{severity}_lower95_hours"] = serious.lower
        sums[f"{severity}_failures"] = sums[f"{severity}_failures"].astype("Int64").where(rated)

    reasons = {  # the first that applies is given
        "why_empty-no_log": not has_stops,
        "why_empty-not_required": ~in_service,
        "why_empty-no_durations": not has_durations,
        "why_empty-unknown_lengths": all_unknown,
        "why_empty-no_stops": sums["stops"] == 0,
        "why_empty-no_failures": sums["failures"] == 0,
        "why_empty-none_completed": sums["completed_failures"] == 0,
    }
    kpis["why_empty"] = np.select(list(reasons.values()), list(map(say, reasons)), "")
    sums["mtbf_without_minor_hours"] = ratio(uptime, sums["failures"] - sums["minor_failures"])
    keys = ledger.drop(columns=[*SUMS, "service_hours"], errors="ignore")
    return pd.concat([keys, kpis, sums.drop(columns=kpis.columns, errors="ignore")], axis=1)


def window_months(history: History) -> pd.PeriodIndex:
    return pd.period_range(history.start, history.end - pd.Timedelta(1, "us"), freq="M")


def month_of(moments: pd.Series, months: pd.PeriodIndex) -> np.ndarray:
    """Each moment's place among the months; the nearest, for one outside them."""
    starts = np.arange(len(months) - 1) + np.datetime64(str(months[0]), "M") + 1
    return np.searchsorted(starts.astype("M8[us]"), moments.to_numpy("M8[us]"), "right")
