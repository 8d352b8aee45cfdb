"""Readings that look sound until the rest of the file is held against them."""

import pandas as pd
import pytest

from cases import figures
from exports import stored

ROWS = range(40)
START = [pd.Timestamp("2025-01-13 06:00") + pd.Timedelta(hours=31 * row) for row in ROWS]
MACHINES = {"Machine": [f"KX-{101 + row % 3}" for row in ROWS]}
TIMED = {"Start": START, "Downtime (min)": [30] * 40}


def in_turn(*values):
    return [values[row % len(values)] for row in ROWS]


@pytest.fixture
def read(tmp_path):
    """The assets, failures and hours as suggested, and the ids of the questions."""

    def call(columns, *args):
        pd.DataFrame(columns).to_csv(tmp_path / "log.csv", index=False)
        sums, questions = figures([tmp_path / "log.csv"], args, guess=True)
        hours = round(sums["downtime_hours"], 6)
        return sums["assets"], sums["failures"], hours, [q.id for q in questions]

    return call


def test_planned_work_under_any_header_is_asked_about(read):
    areas = {"Area": in_turn("Qwv", "Zxq", "Vvk", "Scheduled maintenance")}
    assert read(MACHINES | TIMED | areas) == (3, 30, 20, ["type"])


def test_causes_that_are_work_types_leave_a_strange_one_open(read):
    reasons = {"Reason": in_turn("Forced", "Forced", "Scheduled", "Zxqy")}
    assert read(MACHINES | TIMED | reasons) == (3, 20, 20, ["kinds"])


def test_codes_that_the_user_maps_count_even_under_status(read):
    codes = {"Status": in_turn("QB", "QD")}
    args = "--kind", "QB=corrective", "--kind", "QD=operational"
    assert read(MACHINES | TIMED | codes, *args) == (3, 20, 10, [])


def test_a_fault_that_is_denied_beside_a_wait_is_no_crash(read):
    reasons = {"Reason": in_turn("Breakdown", "No leak waiting")}
    assert read(MACHINES | TIMED | reasons)[1] == 20


def test_a_doubt_that_was_small_is_weighed_again_after_an_answer(read):
    # By the mistyped ends one stop swallows all others, so that no kind seems to matter.
    ends = [start + pd.Timedelta(minutes=30) for start in START]
    ends[:3] = [pd.Timestamp("2025-04-01 06:00")] * 3
    reasons = in_turn("Breakdown", "Breakdown", "Breakdown", "Changeover", "Zxqy")
    log = MACHINES | TIMED | {"End": ends, "Reason": reasons}
    assert read(log) == (3, 24, 12, ["prefer", "kinds"])


def test_a_column_for_each_reason(read):
    losses = {
        "Mechanical (min)": in_turn(30, 0, 0, 15),
        "Electrical (min)": in_turn(0, None, 0, 45),
        "Changeover (min)": in_turn(0, 20, 20, 0),
        "Total downtime (min)": in_turn(30, 20, 20, 60),
    }
    days = {"Date": [start.date() for start in START]}
    assert read(MACHINES | days | losses) == (3, 20, 15, ["down"])


def test_a_log_of_stops_with_no_names_is_about_one_machine(read):
    assert read(TIMED) == (1, 40, 20, [])
    assert read(TIMED | {"Customer": in_turn("Ash", "Elm")})[3] == ["asset"]
    assert read(TIMED | {"Production line": in_turn("Ash", "Elm")}) == (2, 40, 20, [])


def test_bare_lengths_that_cannot_be_hours(read):
    assert read(MACHINES | {"Start": START, "Downtime": in_turn(120, 90)}) == (3, 40, 70, [])
    hourly = pd.date_range("2025-01-13", periods=40, freq="h")
    short = MACHINES | {"Start": hourly, "Downtime": in_turn(12, 6)}
    assert read(short) == (3, 40, 6, ["down_unit"])


def test_a_length_worked_out_from_a_mistyped_end_is_unknown():
    log = pd.DataFrame(MACHINES | {"Reported": START, "Downtime (h)": [1.0] * 40})
    log["Work end"] = log["Reported"] + pd.Timedelta(hours=1)
    log.loc[20, ["Work end", "Downtime (h)"]] = [START[20] - pd.Timedelta(hours=240), 240]
    assert stored(log).hours == [1] * 20 + [None] + [1] * 19


def test_an_id_typed_without_the_usual_prefix():
    ids = [f"AB-{row % 10:03}X" for row in ROWS]
    ids[-1] = "009x"
    assert len(stored(pd.DataFrame({"Asset": ids} | TIMED)).assets) == 10


@pytest.mark.parametrize(
    "spell",
    [
        lambda day: f"{day:%d/%m/%Y}" if day.day % 2 else f"{day:%m-%d-%Y}",
        lambda day: f"{day:%d/%m/%Y}" if day.day > 12 else f"{day:%Y-%d-%m}",
    ],
    ids=["an order for each separator", "half converted by a spreadsheet"],
)
def test_dates_in_two_orders(spell):
    result = stored(pd.DataFrame(MACHINES | {"Date": list(map(spell, START))}))
    assert [start.date() for start in result.column("down_start")] == [day.date() for day in START]


def test_a_column_of_planned_hours_beside_those_of_failures(read):
    losses = {
        "M Mech b/d": in_turn(2, None, None, None),
        "E Elec b/d": in_turn(0.5, None, None, None),
        "N Planned stop": in_turn(None, 4, None, None),
    }
    days = {"Date": [start.date() for start in START]}
    assert read(MACHINES | days | losses) == (3, 10, 65, ["down"])


def test_a_status_that_says_forced_or_planned_is_the_work_type(read):
    status = {"Status": in_turn("forced", "planned", "planned", "planned")}
    ends = {"Start": START, "End": [start + pd.Timedelta(hours=1) for start in START]}
    assert read(MACHINES | ends | status) == (3, 10, 40, [])


def test_how_a_job_left_the_machine_does_not_undo_its_stop(read):
    log = {
        "Down from": START,
        "Down to": [start + pd.Timedelta(hours=2) for start in START],
        "Stop type": in_turn("Failure", "Scheduled"),
        "Final status": in_turn("Running", "Running", "Running", "Under repair"),
    }
    assert read(MACHINES | log) == (3, 20, 80, [])


def test_a_work_type_follows_the_known_code_in_it(read):
    named = {"Work type": in_turn("PM", "Zxqy CM", "CM", "Qwv PM")}
    assert read(MACHINES | TIMED | named) == (3, 20, 20, [])
    begun = {"Work type": in_turn("PM", "PMZXQ", "CM", "CMZXQ"), "Description": in_turn("leak")}
    assert read(MACHINES | TIMED | begun) == (3, 20, 20, ["kinds"])


def test_a_length_that_equals_the_timestamps_beats_a_vague_header(read):
    ends = [start + pd.Timedelta(minutes=30 + 30 * (row % 2)) for row, start in enumerate(START)]
    log = {"Start": START, "End": ends, "Hours": in_turn(0.5, 1)}
    assert read(MACHINES | log | {"Resolution time": [end.hour for end in ends]}) == (3, 40, 30, [])


def test_time_at_the_machine_in_round_minutes_is_offered_as_the_length(read):
    log = {"Start": START, "Time at machine": in_turn(5, 10, 5, 15, 30, 45, 5, 7, 8, 20)}
    assert read(MACHINES | log) == (3, 40, 10, ["length"])


def test_a_reason_that_denies_a_fault_is_no_stop(read):
    log = {"Start": START, "Fault category": in_turn("Hydraulic", "Nil faults")}
    assert read(MACHINES | log | {"Downtime (min)": in_turn(30, None)}) == (3, 20, 10, [])


def test_descriptions_that_open_with_planned_work_are_asked_about(read):
    jobs = in_turn("Mech PM for the feed pump no. {}", "Seal leaking at 3 PM on pump no. {}")
    texts = [job.format(f"{row}{copy}") for copy in "abc" for row, job in enumerate(jobs)]
    starts = pd.date_range("2025-01-13", periods=120, freq="31h")
    log = {"Machine": MACHINES["Machine"] * 3, "Start": starts, "Description": texts}
    assert read(log) == (3, 60, 0, ["type"])


def test_a_length_in_milliseconds_yields_to_the_timestamps(read):
    ends = [start + pd.Timedelta(hours=1) for start in START[:-1]]
    log = {"Start": START[::-1], "End": [None, *ends[::-1]], "Duration": [3_600_000] * 40}
    assert read(MACHINES | log | {"Status": in_turn("Closed")}) == (3, 40, 39, [])


def test_a_target_machine_is_the_asset(read):
    assert read({"Target machine name": MACHINES["Machine"]} | TIMED) == (3, 40, 20, [])


def test_a_rate_or_a_stroke_is_no_downtime(read):
    figures = in_turn(1.5, 12, 3.25, 40, 7, 2, 19, 0.5)
    for header in ("Zxqy (m3/hr)", "Zxqy length"):
        assert read(MACHINES | {"Start": START, header: figures}) == (3, 40, 0, [])


def test_a_date_that_stands_in_for_one_that_is_mostly_blank_is_asked_about(read):
    dates = {"Failure start": [start if row % 2 else None for row, start in enumerate(START)]}
    dates |= {"Life start": [start - pd.Timedelta(days=9) for start in START], "Life end": START}
    assert "rejects" in read(MACHINES | dates)[3]
