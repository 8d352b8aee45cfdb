import numpy as np
import pandas as pd
import pytest
from pytest import approx

from plants import BAD_ACTOR, PROBLEMS, derived_from, findings_of, named, simulated_plant


@pytest.fixture(scope="module")
def planted():
    log, register = simulated_plant(0, PROBLEMS)
    return log, findings_of(derived_from(log, register)[0])


def page_of(log, register=None, models=False):
    return findings_of(derived_from(log, register)[0], models)["findings"].set_index("kind")


def test_five_planted_problems_are_named_in_seven_sentences_at_most(planted):
    findings = planted[1]["findings"]
    assert named(findings) == set(PROBLEMS)
    assert findings["rank"].tolist() == list(range(1, len(findings) + 1)) and len(findings) <= 7
    assert findings["sentence"].str.fullmatch(r"[^:]+ a year[^:]*: [^:.]+\.").all()
    assert {"rework", "bad_shift", "long_wait"} < set(planted[1]["actions"]["kind"])


def test_a_stake_and_its_orders_follow_from_the_rows(planted):
    log, tables = planted
    wait = tables["findings"].set_index("kind").loc["long_wait"]
    end = log["down_start"].max()
    recent = log[(log["type"] == "corrective") & (log["down_start"] > end - pd.DateOffset(years=2))]
    is_gearbox = recent["description"].str.contains("(?i)gearbox|g/box")
    waits = recent["logistics_hours"]
    excess = (waits[is_gearbox] - waits[~is_gearbox].mean()).sum() / 2
    assert (wait["stake"], wait["stake_unit"]) == (approx(excess, rel=0.1), "downtime_hours")
    behind = tables["finding_orders"].query("rank == @wait['rank']")
    assert set(behind["part"]) == {"gearbox"} and len(behind) == wait["orders"]


def test_a_part_read_from_text_gets_advice_and_spares_and_is_marked(planted):
    tables = planted[1]
    bearing = tables["replacement"].query("component == 'bearing'").iloc[0]
    assert bearing["from_text"] and bearing["wear_out"] and bearing["eta"] < 6500
    assert tables["spares"].query("component == 'bearing'")["from_text"].tolist() == [True]
    assert tables["replacement"]["component"].isna().sum() == 2


def test_a_sound_plant_gets_facts_alone():
    assert set(page_of(*simulated_plant(1), models=True)["claim"]) <= {"fact"}


def test_no_claim_rests_on_assets_that_have_left_or_have_no_peers():
    log, register = simulated_plant(2, ["bad actor"])
    gone = register.assign(retired=np.where(register["asset"] == BAD_ACTOR, "2024-09-01", None))
    before = log[(log["asset"] != BAD_ACTOR) | (log["down_start"] < "2024-09-01")]
    assert not page_of(before, gone, True)["sentence"].str.contains(BAD_ACTOR).any()
    page = findings_of(derived_from(log, classes_from_names=False)[0])["findings"].set_index("kind")
    assert "bad_actor" not in page.index and BAD_ACTOR in page["assets"]["costly_assets"]


def test_fuller_logging_is_no_rise_and_makes_no_repeats():
    log, register = simulated_plant(3, assets=30)
    kept = (log["down_start"] > "2024-01-01") | (np.random.default_rng(0).random(len(log)) < 0.2)
    assert set(page_of(log[kept], register, True)["claim"]) <= {"fact"}


def test_the_night_and_the_wait_are_found_with_no_column_for_either():
    log, register = simulated_plant(4, ["bad shift", "long wait"])
    page = page_of(log.drop(columns=["shift", "logistics_hours"]), register)
    assert "22:00 to 06:00" in page["sentence"]["bad_shift"]
    assert page["part"]["long_wait"] == "gearbox"


def test_a_wait_that_only_the_text_tells_is_found():
    log, register = simulated_plant(5)
    waited = log.index[log["type"] == "corrective"][::25]
    log.loc[waited, "description"] += ", waiting for parts"
    log.loc[waited, "down_hours"] += 60
    page = page_of(log.drop(columns="logistics_hours"), register)
    assert page["sentence"]["long_wait"].startswith("Waiting for spares")


def test_a_reason_that_says_nothing_is_no_finding():
    log, register = simulated_plant(6)
    reasons = np.resize(["Unplanned stop"] * 3 + ["Zxq", "Vvk"], len(log))
    assert "costly_reason" not in page_of(log.assign(failure_mode=reasons), register).index
    reasons[reasons == "Unplanned stop"] = "Qwv"
    assert "Qwv" in page_of(log.assign(failure_mode=reasons), register)["sentence"]["costly_reason"]


def test_days_without_times_do_not_blame_the_shift_that_is_listed_first():
    days = pd.date_range("2025-01-01", periods=300, freq="2D").repeat(3)
    log = pd.DataFrame({"asset": "P-1", "down_start": days, "shift": np.resize(list("ABC"), 900)})
    assert "bad_shift" not in page_of(log).index


def test_a_part_known_only_by_its_number_is_not_named():
    log, register = simulated_plant(7)
    numbers = np.resize(["900417", "900417", "900418", "900419"], len(log))
    assert (
        not page_of(log.assign(component=numbers), register)["sentence"].str.contains("9004").any()
    )


def test_a_few_weeks_show_no_rise():
    rng = np.random.default_rng(0)
    hours = np.r_[rng.uniform(0, 960, 400), rng.uniform(700, 960, 120)]
    assets = [*np.resize([f"Pump {n}" for n in range(1, 11)], 400), *["Pump 1"] * 120]
    starts = pd.Timestamp("2025-01-01") + pd.to_timedelta(hours, "h").round("s")
    log = pd.DataFrame({"asset": assets, "down_start": starts})
    assert "worsened" not in page_of(log, models=True).index
    slowly = log.assign(down_start=starts[0] + 12 * (starts - starts[0]))
    assert "worsened" in page_of(slowly, models=True).index


@pytest.mark.parametrize(("late_share", "is_claimed"), [(0.5, True), (1.0, False)])
def test_lateness_is_not_claimed_where_no_planned_job_was_ever_on_time(late_share, is_claimed):
    start = pd.Series(pd.date_range("2024-01-01 08:00", periods=120, freq="3D"))
    is_late = np.arange(120) < late_share * 120
    log = pd.DataFrame(
        {
            "asset": [f"P-{n % 5}" for n in range(120)],
            "type": ["corrective" if n % 4 == 0 else "preventive" for n in range(120)],
            "down_start": start,
            "down_end": start + pd.Timedelta(hours=2),
            "due date": start + pd.to_timedelta(np.where(is_late, -20, 5), unit="D"),
        }
    )
    assert ("late_work" in page_of(log).index) == is_claimed
