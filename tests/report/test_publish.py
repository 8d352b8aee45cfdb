import json
import signal
import subprocess
import sys

import duckdb
import openpyxl
import pandas as pd
import pytest

import meantime
from exports import LOG, write
from meantime.report import _publish

MORE = "work_order,asset,type,down_start,down_hours\nW20,P-101,corrective,2025-02-20 08:00,5\n"
OPTIONS = {"start": "2025-01-01", "end": "2025-03-01"}
OPTIONS |= {"life": {"engine": "batch", "bounds": "fisher", "families": ["exponential"]}}


@pytest.fixture
def out(tmp_path):
    return meantime.run(write(tmp_path / "log.csv", LOG), out=tmp_path / "out", **OPTIONS).out


def failures(out):
    """As each kind of output has it."""
    with duckdb.connect(out / "snapshot.duckdb", read_only=True) as snapshot:
        return {
            snapshot.sql("SELECT failures FROM kpi_plant").fetchall()[0][0],
            pd.read_parquet(out / "tables/kpi_assets.parquet")["failures"].sum(),
            pd.read_csv(out / "tables/kpi_monthly.csv")["failures"].sum(),
            pd.read_excel(out / "kpis.xlsx", "Plant", engine="calamine")["failures"].item(),
            json.loads((out / "run.json").read_text())["plant"]["failures"],
        }


READER = """
import sys, duckdb, pyarrow.parquet
snapshot = duckdb.connect(sys.argv[1] + "/snapshot.duckdb", read_only=True)
held = open(sys.argv[1] + "/tables/stops.parquet", "rb")
print("open", flush=True)
sys.stdin.readline()
print(snapshot.sql("SELECT sum(failures) FROM kpi_assets").fetchall()[0][0], pyarrow.parquet.read_table(held).num_rows)
"""  # noqa: E501


def test_a_dashboard_holding_its_data_open_neither_blocks_a_run_nor_sees_it(out, tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", READER, out], **pipes) as reader:
        assert reader.stdout.readline() == "open\n"
        meantime.run(write(tmp_path / "more.csv", MORE), out=out, **OPTIONS)
        assert failures(out) == {5}
        assert reader.communicate("\n")[0].split() == ["4", "7"]


KILLED = """
import os, signal, sys, importlib, meantime
module = importlib.import_module(sys.argv[3])
real = getattr(module, sys.argv[4])
def then_die(*arguments):
    real(*arguments)
    os.kill(os.getpid(), signal.SIGKILL)
setattr(module, sys.argv[4], then_die)
meantime.run(sys.argv[1], out=sys.argv[2], **%r)
"""


@pytest.mark.parametrize(
    ("after", "seen"), [("_tables._copy_out", {4}), ("_publish._replace_tables", {4, 5})]
)
def test_a_run_killed_while_publishing_loses_nothing(out, tmp_path, after, seen):
    report = (out / "index.html").read_bytes()
    more = write(tmp_path / "more.csv", MORE)
    where = f"meantime.report.{after}".rsplit(".", 1)
    killed = subprocess.run([sys.executable, "-c", KILLED % OPTIONS, more, out, *where])
    assert killed.returncode == -signal.SIGKILL
    assert (out / "index.html").read_bytes() == report
    assert failures(out) == seen

    assert meantime.run([], out=out, **OPTIONS).fresh
    assert failures(out) == {5}
    assert not (out / ".meantime-draft").exists()


@pytest.mark.parametrize("own_file", [True, False])
def test_old_tables_go_and_a_users_own_files_stay(tmp_path, own_file):
    write(tmp_path / "draft/tables/fits.csv", "new")
    for name in ["fits.csv", "oee.csv"] + ["mine.csv"] * own_file:
        write(tmp_path / "tables" / name, "old")
    _publish.publish(tmp_path / "draft", tmp_path, ["fits", "oee"])
    found = {path.name: path.read_text() for path in (tmp_path / "tables").iterdir()}
    assert found == {"fits.csv": "new"} | ({"mine.csv": "old"} if own_file else {})


def test_text_that_looks_like_a_formula_stays_text(tmp_path):
    log = write(tmp_path / "log.csv", LOG.replace("P-102", "=1+1").replace("seal leak", "@SUM(A1)"))
    out = meantime.run(log, out=tmp_path / "it's here", **OPTIONS).out
    assert pd.read_csv(out / "tables/kpi_assets.csv")["asset"].tolist() == ["'=1+1", "P-101"]
    assert pd.read_parquet(out / "tables/kpi_assets.parquet")["asset"].tolist() == ["=1+1", "P-101"]
    for path in (out / "tables").glob("*.csv"):
        cells = pd.read_csv(path, dtype=str).stack()
        assert not cells.str.startswith(("=", "@")).any(), path.name
    cell = openpyxl.load_workbook(out / "kpis.xlsx")["Assets"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
