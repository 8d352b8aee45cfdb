"""The published tables of forecasts and decisions."""

from collections.abc import Iterator, Mapping

import pandas as pd

from meantime._core import Findings, History, InputError, Note, note
from meantime.decisions.costs import Costs
from meantime.decisions.findings.planned_work import PlannedWork
from meantime.decisions.findings.ranked_actions import actions_table
from meantime.decisions.findings.rate_changes import (
    changes_table,
    long_run_dispersion,
    peers_table,
)
from meantime.decisions.forecasting.backtest_tables import backtest_tables, models_table
from meantime.decisions.forecasting.current_forecast import CurrentForecast
from meantime.decisions.forecasting.forecast_tables import (
    forecast_table,
    next_failures_table,
)
from meantime.decisions.policies.overhaul_tables import failure_finding_table, overhaul_table
from meantime.decisions.policies.replacement_tables import replacement_tables
from meantime.decisions.policies.spares_table import LEAD_TIME_DAYS, spares_table
from meantime.decisions.settings import DecisionSettings

_FEWEST_TESTS, _LEAST_HELD = 4, 0.6


def decision_tables(
    history: History,
    earlier: Mapping[str, pd.DataFrame],
    settings: DecisionSettings,
) -> Findings:
    """From the `fits`, `trend` and `failure_rates` tables."""
    current = CurrentForecast(history, earlier["trend"], earlier.get("repair_effect"))
    fleet = current.fleet
    since = _change_date(history, fleet.history.end, settings)
    costs = Costs(fleet, settings)
    planned = PlannedWork(fleet)
    bursts = long_run_dispersion(fleet, earlier["trend"], earlier["fits"])
    tables = {
        "forecast": forecast_table(current),
        "forecast_models": models_table(current),
        "next_failures": next_failures_table(current),
        **backtest_tables(current),
        **replacement_tables(fleet, earlier["fits"], costs),
        "overhaul": overhaul_table(fleet, earlier["trend"], costs),
        "failure_finding": failure_finding_table(fleet, costs),
        "spares": spares_table(current, costs),
        "changes": changes_table(fleet, since, bursts),
        "peers": peers_table(fleet, bursts, earlier["failure_rates"]),
        "after_maintenance": planned.after_maintenance_table(settings.after_maintenance_days),
        "routine_work": planned.routine_work_table(),
    }
    forecast = tables["forecast"][tables["forecast"]["level"] == "asset"]
    if (forecast["expected"] > 86_400 * forecast["horizon_days"]).any():
        raise InputError("The assets ran too little in the window to forecast from. Widen it.")
    fits = earlier["fits"]
    read = pd.MultiIndex.from_frame(fits.loc[fits["from_text"], ["class", "component"]])
    for name in ("replacement", "spares"):
        parts = pd.MultiIndex.from_frame(tables[name][["class", "component"]])
        tables[name] = tables[name].assign(from_text=parts.isin(read))
    actions = actions_table(tables, costs, history.age_unit)
    tables["actions"] = actions.assign(currency=settings.currency or None)
    return Findings(tables, (*_unknown_groups(history, settings), *_notes(tables)))


def _change_date(
    history: History, log_end: pd.Timestamp, settings: DecisionSettings
) -> pd.Timestamp:
    if settings.change_date is None:
        return log_end - pd.Timedelta(days=min(365, (log_end - history.start).days // 2))
    since = pd.Timestamp(settings.change_date)
    if not history.start < since < history.end:
        raise InputError(
            f"[decisions] change_date is {since:%Y-%m-%d}, outside the window "
            f"{history.start:%Y-%m-%d} to {history.end:%Y-%m-%d}. Choose a date inside it."
        )
    return since


def _unknown_groups(history: History, settings: DecisionSettings) -> Iterator[Note]:
    if not settings.groups:
        return
    pairs = history.spells[["class", "component"]].drop_duplicates().to_numpy(object)
    names = {str(name).casefold() for pair in pairs for name in (*pair, f"{pair[0]}/{pair[1]}")}
    if unknown := [name for name in settings.groups if name.casefold() not in names]:
        yield note("unknown_decision_group", names=unknown)


def _notes(tables: Mapping[str, pd.DataFrame]) -> Iterator[Note]:
    models, replacement = tables["forecast_models"], tables["replacement"]
    if tables["backtest"].empty:
        yield note("forecast_untested")
    tests = tables["backtest_totals"].query("horizon_days <= 90")
    held = tests["observed"].between(tests["lower90"], tests["upper90"])
    if len(tests) >= _FEWEST_TESTS and held.mean() < _LEAST_HELD:
        yield note("forecast_missed", held=held.sum(), tests=len(tests))
    simpler = models[models["verdict"].str.startswith("lost")]
    if len(simpler):
        yield note("forecast_simpler_model", classes=simpler["class"])
    unpriced = replacement[replacement["verdict"] == "needs_costs"]
    if len(unpriced):
        yield note("replacement_without_costs", classes=unpriced["class"].unique())
    if tables["spares"]["lead_time_assumed"].any():
        yield note("spares_lead_time", days=LEAD_TIME_DAYS)
