from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from fleets import KINDS, SimulatedFleet, decide, with_events
from meantime import InputError
from meantime.life import Weibull
from plants import derived_from

WORN = SimulatedFleet(1000, 2.5, assets=40, days=250)


@pytest.fixture(scope="module")
def unpriced():
    return decide(WORN.history())


def kinds(found):
    return set(found.tables["actions"]["kind"])


def test_wear_out_with_costs_gets_the_textbook_interval_and_its_gain():
    found = decide(WORN.history(), planned_cost=100, failure_cost=500)
    [row] = found.tables["replacement"].to_dict("records")
    assert (row["verdict"], row["basis"], row["cost_source"]) == ("replace", "cost", "settings")
    assert row["interval"] == pytest.approx(493, rel=0.08)
    action = found.tables["actions"].iloc[0]
    true_gain = 100 * (0.0056353 - 0.0034620) * 40 * 8760 * 887 / 899
    assert (action["kind"], action["gain_unit"], action["gain_kind"]) == (
        "replace",
        "cost",
        "saving",
    )
    assert action["gain_lower90"] < true_gain < action["gain_upper90"]


def test_without_costs_none_are_invented(unpriced):
    found = unpriced
    assert found.tables["replacement"]["verdict"].tolist() == ["needs_costs"]
    assert found.tables["actions"]["gain_cost"].isna().all()
    assert kinds(found) == {"price_replacement"}
    assert found.tables["replacement_ratios"]["interval"].is_monotonic_decreasing
    assert "replacement_without_costs" in {note.code for note in found.notes}


def test_costs_come_from_the_log_with_a_price_on_downtime():
    history = replace(WORN, planned_age=900).history(costs=(100, 300))
    [row] = decide(history, downtime_cost=50).tables["replacement"].to_dict("records")
    assert row["cost_source"] == "log"
    assert row["planned_weight"] == pytest.approx(100 + 3 * 50, rel=0.08)
    assert row["failure_weight"] == pytest.approx(300 + 12 * 50, rel=0.08)
    assert row["present_interval"] == pytest.approx(900, rel=0.02)
    assert 0 < row["saving_over_present"] < row["saving"]


def test_a_good_present_interval_is_kept():
    found = decide(replace(WORN, planned_age=540).history())
    [row] = found.tables["replacement"].to_dict("records")
    assert (row["verdict"], row["basis"]) == ("keep_present", "availability")
    assert not kinds(found)


def test_random_failures_seldom_get_planned_replacement():
    fleet = SimulatedFleet(**KINDS["random"], assets=4, classes=150, days=500)
    found = decide(fleet.history(), planned_cost=1, failure_cost=20)
    assert found.tables["replacement"]["recommended"].mean() <= 0.05
    assert not found.tables["changes"]["worsened"].any()


def test_planned_work_on_random_failures_is_pointed_out():
    found = decide(SimulatedFleet(1000, 1, assets=40, days=400, planned_age=700).history())
    assert kinds(found) == {"review_planned_work"}
    stops = 40 * 8760 * np.exp(-0.7) / (1000 * -np.expm1(-0.7))
    assert found.tables["actions"]["gain_planned_jobs"].iloc[0] == pytest.approx(stops, rel=0.1)


def with_routine_jobs(fleet):
    """Its planned replacements are booked as routine work, at 100 a job."""
    history = fleet.history(costs=(100, 300))
    history.stops["kind"] = history.stops["kind"].cat.rename_categories(
        {"replacement": "preventive"}
    )
    return history


def test_routine_work_that_changes_nothing_is_pointed_out():
    def monthly(events):
        asset, month = np.divmod(np.arange(40 * 36), 36)
        jobs = {"asset": asset, "start": 730.0 * month + 100, "hours": 1e-3, "failed": False}
        return pd.concat([events, pd.DataFrame(jobs)]).sort_values(["asset", "start"])

    fleet = with_events(SimulatedFleet(2000, 1, assets=40, repair_hours=0.01), monthly)
    found = decide(with_routine_jobs(fleet))
    [row] = found.tables["routine_work"].to_dict("records")
    assert (row["verdict"], row["interval"]) == ("unsupported", pytest.approx(730, rel=0.01))
    [action] = found.tables["actions"].query("kind == 'review_routine_work'").to_dict("records")
    assert action["gain_cost"] == pytest.approx(40 * 6 * 100, rel=0.01)


def test_routine_jobs_with_no_rhythm_are_not_judged():
    def relabelled(events):
        return events.assign(failed=np.random.default_rng(0).random(len(events)) < 0.3)

    fleet = with_events(SimulatedFleet(500, 1, assets=40, repair_hours=0.01), relabelled)
    found = decide(with_routine_jobs(fleet))
    assert found.tables["routine_work"]["verdict"].tolist() == ["irregular"]


def test_routine_work_that_holds_off_wear_is_supported():
    found = decide(with_routine_jobs(SimulatedFleet(1500, 3, assets=40, planned_age=800)))
    assert found.tables["routine_work"]["verdict"].tolist() == ["supported"]
    assert "review_routine_work" not in kinds(found)


def test_failures_just_after_maintenance_are_pointed_out():
    def botched(events):
        jobs = events[~events["failed"]].iloc[::4]
        caused = jobs.assign(start=jobs["start"] + jobs["hours"] + 20, hours=0.01, failed=True)
        return pd.concat([events, caused]).sort_values(["asset", "start"])

    fleet = SimulatedFleet(4000, 1, assets=40, days=700, planned_age=1500, repair_hours=0.1)
    assert not decide(fleet.history()).tables["after_maintenance"]["clustered"].any()
    assert "check_maintenance" in kinds(decide(with_events(fleet, botched).history()))


def test_a_deteriorating_class_gets_an_overhaul_age_and_no_replacement():
    history = SimulatedFleet(**KINDS["deteriorating"], assets=150).history()
    found = decide(history, overhaul_cost=2000, failure_cost=500, planned_cost=50)
    [row] = found.tables["overhaul"].to_dict("records")
    assert row["age"] == pytest.approx(8000 * (4 / 0.8) ** (1 / 1.8), rel=0.06)
    assert found.tables["replacement"]["verdict"].tolist() == ["trend"]
    assert kinds(found) == {"overhaul"}


def test_the_one_asset_that_worsened_is_flagged():
    def worse(events):
        extra = {"asset": 3, "start": 24.0 * np.arange(400, 730, 12), "hours": 0.01, "failed": True}
        return pd.concat([events, pd.DataFrame(extra)]).sort_values(["asset", "start"])

    fleet = SimulatedFleet(**KINDS["random"], days=730, repair_hours=0.1)
    found = decide(with_events(fleet, worse).history())
    assert found.tables["changes"].query("worsened and level == 'asset'")["group"].tolist() == [
        "A00003"
    ]
    actions = found.tables["actions"].query("level == 'asset'")
    assert actions[["kind", "group"]].to_numpy().tolist() == [["worsened", "A00003"]]
    assert found.tables["next_failures"]["asset"].iloc[0] == "A00003"


def test_remaining_life_follows_from_the_present_age():
    table = decide(replace(WORN, assets=200).history()).tables["next_failures"]
    left = Weibull(1000, 2.5).quantile(0.5, given=table["age"]) - table["age"]
    assert np.median(np.abs(24 * table["median_days"] / left - 1)) < 0.05


def test_spares_and_tests_follow_a_groups_settings():
    terms = {"lead_time_days": 20, "service_level": 0.9, "stock": 1, "hidden_availability": 0.99}
    fleet = SimulatedFleet(**KINDS["random"], assets=100, classes=2, days=700)
    found = decide(fleet.history(), groups={"c001": terms, "C9": {"stock": 1}})
    usual, named = found.tables["spares"].to_dict("records")
    assert (usual["lead_time_assumed"], named["lead_time_days"]) == (True, 20)
    assert abs(named["stock"] - stats.poisson.ppf(0.9, 100 * 480 / 2712)) <= 2
    [hidden] = found.tables["failure_finding"].to_dict("records")
    assert hidden["interval"] == pytest.approx(2 * 0.01 * 2700, rel=0.1)
    assert {"stock", "test"} <= kinds(found)
    assert any("C9" in note.text for note in found.notes)


@pytest.mark.parametrize(("eta", "assets", "days"), [(1e9, 3, 400), (100, 1, 20), (500, 1, 1)])
def test_thin_logs_give_every_table_and_say_so(eta, assets, days, unpriced):
    found = decide(SimulatedFleet(eta, 1, assets=assets, days=days).history())
    full = unpriced.tables
    for name, table in full.items():
        kinds_of = [[(c, d.kind) for c, d in t.dtypes.items()] for t in (found.tables[name], table)]
        assert kinds_of[0] == kinds_of[1], name
    assert np.isfinite(found.tables["forecast"]["expected"]).all()
    assert "forecast_untested" in {note.code for note in found.notes}


def test_a_change_date_outside_the_window_is_refused():
    with pytest.raises(InputError, match="change_date"):
        decide(WORN.history(), change_date="1999-01-01")


def test_a_log_that_keeps_doubling_is_told_that_its_forecasts_missed(unpriced):
    # The rate doubles every 45 days, as in a list of the orders that are still open.
    days = 45 * np.log2(np.random.default_rng(0).uniform(1, 2**10, 3000))
    starts = pd.Timestamp("2024-01-01") + pd.to_timedelta(days, "D")
    log = pd.DataFrame({"asset": np.resize(["A", "B", "C"], 3000), "down_start": starts.round("s")})
    found = decide(derived_from(log, service_from_log=False)[0].history)
    assert "forecast_missed" in {note.code for note in found.notes}
    assert "forecast_missed" not in {note.code for note in unpriced.notes}
