import json
import tomllib

import pytest

from exports import LOG, REGISTER, stored, write


def test_inspect_shows_each_decision_and_its_settings_read_the_same(cli, tmp_path):
    text = (
        'Report\n\nMacchina;Data;Ora;Tipo;Fermo (min);"Note ""x"""\n'
        "M1;13/01/2025;08:00;Guasto;90;a\nM1;14/01/2025;08:00;Z\x1b9;30;b"
    )
    files = [write(tmp_path / "it.csv", text), write(tmp_path / "log.csv", LOG)]
    register, config = write(tmp_path / "assets.csv", REGISTER), tmp_path / "meantime.toml"
    status, out, _ = cli("inspect", *files, "--assets", register, "--write", config)
    assert status == 0
    for decision in (
        "semicolons",
        "header on line 3",
        "Data+Ora",
        "down_minutes",
        "UNKNOWN",
        "day first",
    ):
        assert decision in out
    assert "\x1b" not in out
    settings = tomllib.loads(config.read_text())
    assert settings["kinds"]["Guasto"] == "corrective"
    assert stored(files, register, **settings).orders == stored(files, register).orders
    assert cli("inspect", *files, "--write", config)[0] == 2


@pytest.mark.parametrize(
    "text",
    [
        "Asset,Type,Reported,Actual start,Actual finish\n"
        "A,PM,2025-01-01 08:00,2025-01-09 08:00,2025-01-09 10:00",
        "Asset,Failed,Closed,Downtime (h)\nA,2025-01-01 08:00,2025-01-09 08:00,2",
    ],
)
def test_written_settings_do_not_turn_paperwork_into_downtime(cli, tmp_path, text):
    log, config = write(tmp_path / "log.csv", text), tmp_path / "meantime.toml"
    assert cli("inspect", log, "--write", config)[0] == 0
    assert stored(log, **tomllib.loads(config.read_text())).hours == [2]


def test_inspect_tells_where_a_run_would_stop(cli, tmp_path):
    log = write(tmp_path / "log.csv", "asset,date,type\nP1,01/02/2025,ZZ")
    status, out, _ = cli("inspect", log, "--day-first", "--json")
    assert status == 0
    assert "--kind ZZ=KIND" in json.loads(out)["refusal"]


def test_a_mistyped_option_names_its_cure(cli, tmp_path):
    log = write(tmp_path / "log.csv", LOG)
    for option, value, cure in (
        ("--column", "aset=Machine", "Did you mean asset?"),
        ("--column", "Machine", "asset=Machine"),
        ("--kind", "PM02=broken", "corrective"),
        ("--timezone", "Rome", "Europe/Rome"),
    ):
        status, _, error = cli("inspect", log, option, value)
        assert (status, cure in error) == (2, True)
