"""The ranked actions, and the sections on forecasts and decisions."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd
from markupsafe import Markup

from meantime._core import NO_CLASS
from meantime.decisions import rough
from meantime.report.decisions.decision_charts import backtest_chart, change_chart, cost_charts
from meantime.report.rendering.page import render

Tables = Mapping[str, pd.DataFrame]

FIRST_ACTIONS = 10
MOST_ROWS = 30
FEWEST_TO_COMPARE = 5


def _model_name(model: str) -> str:
    return model.replace("_", " ").capitalize()


def _chance(share: float) -> str:
    return "over 99%" if share > 0.99 else "under 1%" if share < 0.01 else f"{share:.0%}"


_render = partial(render, rough=rough, chance=_chance, model_name=_model_name)


def _records(table: pd.DataFrame, most: int = MOST_ROWS) -> list[dict[Any, Any]]:
    rows = table.head(most).astype(object)
    return rows.where(rows.notna(), None).to_dict("records")


def actions_part(tables: Tables) -> Markup:
    actions = tables["actions"]
    rows = _records(actions)
    return _render(
        "decisions/actions.html",
        first=rows[:FIRST_ACTIONS],
        others=rows[FIRST_ACTIONS:],
        total=len(actions),
    )


def decision_parts(tables: Tables, age_unit: str) -> dict[str, Markup]:
    """By section title; empty where there is nothing to show."""
    return {
        "Forecast": _forecast(tables, age_unit),
        "Backtest": _backtest(tables),
        "Replacement": _replacement(tables, age_unit),
        "Spares": _spares(tables),
        "Change": _change(tables, age_unit),
    }


def _forecast(tables: Tables, age_unit: str) -> Markup:
    forecast, upcoming = tables["forecast"], tables["next_failures"]
    classes = forecast[forecast["level"] == "class"]
    largest = classes[classes["horizon_days"] == 365].nlargest(MOST_ROWS, "expected")["group"]
    by_name = dict(list(classes[classes["group"].isin(largest)].groupby("group")))
    return _render(
        "decisions/forecast.html",
        plant=_records(forecast[forecast["level"] == "plant"]),
        classes=[_records(by_name[name]) for name in largest],
        class_count=classes["group"].nunique(),
        timed=forecast["downtime_hours"].notna().any(),
        upcoming=_records(upcoming, 10),
        age_unit=age_unit,
    )


def _backtest(tables: Tables) -> Markup:
    backtest, totals, models = (
        tables[n] for n in ("backtest", "backtest_totals", "forecast_models")
    )
    fell_back = models["verdict"].str.startswith("lost")
    assets = (tables["forecast"]["level"] == "asset").sum() // 3
    overall = _records(backtest[backtest["class"].isna()])
    return _render(
        "decisions/backtest.html",
        overall=overall,
        headline=next(
            (row for row in overall if row["horizon_days"] == 90), overall and overall[0]
        ),
        cutoffs=totals["cutoff"].nunique(),
        chart=backtest_chart(totals, assets) if len(totals) else None,
        classes=_records(pd.concat([models[fell_back], models[~fell_back]])),
        class_count=len(models),
        fell_back=[
            "the assets with no class" if name == NO_CLASS else name
            for name in models.loc[fell_back, "class"]
        ],
    )


def _replacement(tables: Tables, age_unit: str) -> Markup:
    table = tables["replacement"].sort_values(
        ["recommended", "wear_out", "failures"], ascending=False
    )
    overhauls = tables["overhaul"].sort_values("failures", ascending=False)
    if table.empty and overhauls.empty and tables["failure_finding"].empty:
        return Markup()
    priced = table[table["interval"].notna() & table["recommended"]]
    unpriced = table.loc[table["verdict"] == "needs_costs", ["class", "component"]].head(MOST_ROWS)
    ratios = unpriced.merge(tables["replacement_ratios"])
    return _render(
        "decisions/replacement.html",
        groups=_records(table),
        group_count=len(table),
        priced=_records(priced),
        charts=cost_charts(priced.head(4), tables["replacement_curves"], age_unit),
        ratios=[
            _records(rows)
            for _, rows in ratios.groupby(["class", "component"], dropna=False, sort=False)
        ],
        overhauls=_records(overhauls),
        overhaul_count=len(overhauls),
        hidden=_records(tables["failure_finding"]),
        age_unit=age_unit,
    )


def _spares(tables: Tables) -> Markup:
    spares = tables["spares"].sort_values("expected_demand", ascending=False)
    if spares.empty:
        return Markup()
    return _render("decisions/spares.html", parts=_records(spares), total=len(spares))


def _change(tables: Tables, age_unit: str) -> Markup:
    changes, after = tables["changes"], tables["after_maintenance"]
    routine = tables["routine_work"]
    if changes.empty and after.empty and routine.empty:
        return Markup()
    assets = changes[changes["level"] == "asset"]
    worse = assets[assets["worsened"]].sort_values("lower95", ascending=False)
    classes = changes[changes["level"] == "class"].sort_values("lower95", ascending=False)
    return _render(
        "decisions/change.html",
        since=changes["since"].max(),
        compared=len(assets),
        too_few=not (assets["failures"] + assets["failures_before"] >= FEWEST_TO_COMPARE).any(),
        worse=_records(worse),
        worse_count=len(worse),
        chart=change_chart(classes),
        after=_records(after.sort_values("lower95", ascending=False)),
        after_count=len(after),
        worse_classes=list(classes.loc[classes["worsened"], "group"]),
        routine=_records(routine.sort_values("jobs", ascending=False)),
        routine_count=len(routine),
        age_unit=age_unit,
    )
