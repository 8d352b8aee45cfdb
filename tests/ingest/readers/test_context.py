"""What a log says beside its stops: shifts, departments, due dates, places and the backlog."""

# ruff: noqa: E501
import pytest

from exports import load_into, stored, write
from logs import table
from meantime.store import open_store

ORDERS = """
Order,Equipment,Order type,Status,Created on,Due date,Actual start,Actual end,Shift,Craft,Description,Action taken
1,P-1,Preventive,Closed,13/01/2025,20/01/2025,21/01/2025 08:00,21/01/2025 09:00,Day,Mechanical,Grease it,greased both ends
2,P-1,Corrective,Closed,14/02/2025,soon,14/02/2025 22:00,14/02/2025 23:30,Night,Electrical,Will not start,fuse replaced
3,P-2,Preventive,Open,15/02/2025,15/09/2025,,,Day,Mechanical,Grease it,
4,P-2,Corrective,In progress,16/02/2025,17/02/2025,16/02/2025 10:00,,Day,Mechanical,Seal leaks,seal on order
5,P-2,Preventive,Cancelled,17/02/2025,18/02/2025,,,Day,Mechanical,Grease it,
"""


def backlog(con):
    query = "SELECT work_order, created::DATE::TEXT, due::DATE::TEXT, started FROM backlog"
    return sorted(con.execute(query).fetchall())


def test_an_order_keeps_its_context_and_a_bad_due_date_costs_no_row():
    result = stored(table(ORDERS))
    assert result.column("shift") == ["Day", "Night", "Day"]
    assert result.column("department") == ["Mechanical", "Electrical", "Mechanical"]
    assert result.column("remarks") == ["greased both ends", "fuse replaced", "seal on order"]
    assert result.text("due") == ["2025-01-20 00:00:00", None, "2025-02-17 00:00:00"]
    assert result.text("completed") == ["2025-01-21 09:00:00", None, None]


def test_context_can_be_named_or_left_out_and_moves_no_stop():
    log = table(ORDERS).rename(columns={"Shift": "Gang"})
    named, plain = stored(log, columns={"shift": "Gang", "due": ""}), stored(log)
    assert named.column("shift") == ["Day", "Night", "Day"]
    assert named.column("due") == plain.column("shift") == [None] * 3
    assert (named.hours, named.counts) == (plain.hours, plain.counts)


def test_the_backlog_is_what_no_export_shows_as_done():
    later = table(ORDERS)
    later.loc[2, ["Status", "Actual start", "Actual end"]] = [
        *("Closed", "20/02/2025 08:00", "20/02/2025 09:00")
    ]
    with open_store(None) as con:
        load_into(con, table(ORDERS))
        started = ("4", "2025-02-16", "2025-02-17", True)
        assert backlog(con) == [("3", "2025-02-15", "2025-09-15", False), started]
        load_into(con, later)
        assert backlog(con) == [started]


def test_a_planned_date_beyond_all_that_has_happened_starts_nothing():
    log = """
    Order,Equipment,Order type,System status,Basic start date
    1,P-1,Corrective,TECO,2025-01-10
    2,P-1,Corrective,REL,2025-02-01
    3,P-2,Corrective,TECO,2025-03-01
    4,P-2,Corrective,REL,2026-06-01
    """
    with open_store(None) as con:
        assert load_into(con, table(log)).column("work_order") == ["1", "2", "3"]
        assert backlog(con) == [("2", None, None, True), ("4", None, None, False)]


def test_places_that_go_with_the_asset_make_its_location_and_a_type_its_class():
    rows = [
        f"2025-01-{day + 1:02},M-{day % 4},{'Press' if day % 4 else 'Oven'},L{day % 4 % 3},"
        f"{'North' if day % 4 % 3 else 'South'},{'ABC'[day % 3]},1"
        for day in range(24)
    ]
    assets = stored(
        table("\n".join(["Date,Machine,Model,Line,Plant,Group,Downtime h", *rows]))
    ).assets
    assert [asset["location"] for asset in assets[:3]] == ["South / L0", "North / L1", "North / L2"]
    assert [asset["class"] for asset in assets] == ["Oven", "Press", "Press", "Press"]


@pytest.mark.parametrize(
    ("header", "values", "is_class"),
    [
        ("Equipment Risk Class", ["High", "Medium-Low"], False),
        ("Equipment Risk Class", ["High pressure pump", "Low loader"], True),
        ("Asset Class", ["Major", "Minor"], True),
    ],
)
def test_a_grade_is_no_class_unless_its_header_says_only_that(header, values, is_class):
    rows = [f"2025-01-{day + 1:02},M-{day % 4},{values[day % 2]}" for day in range(24)]
    assets = stored(table("\n".join([f"Date,Machine,{header}", *rows]))).assets
    assert [asset["class"] for asset in assets[:2]] == (values if is_class else [None, None])


def test_a_register_gives_parents_and_locations(tmp_path):
    register = "Asset,Class,Parent,Functional location\nP-1,pump,,A-01\nP-2,pump,p-1,A-01-02\n"
    assets = stored(table(ORDERS), write(tmp_path / "assets.csv", register)).assets
    assert [(a["parent"], a["location"]) for a in assets] == [(None, "A-01"), ("P-1", "A-01-02")]
    assert "A-01" not in assets[0]["covariates"]
