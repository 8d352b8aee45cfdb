"""A whole `meantime run` on a simulated fleet, beside a process that only reads the file.

    python benchmarks/scale.py [--orders 1000000] [--memory 4GB] [--folder DIR]

An asset has 50 orders, and a class 100 assets. Linux only.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

ORDERS_PER_ASSET, ASSETS_PER_CLASS, BLOCK = 50, 100, 20_000
HOURS = 5 * 8760
DATES = ["down_start", "work_start", "work_end", "down_end"]
MODES = np.array(["seal leak", "bearing noise", "motor trip", "sensor fault", "blockage"])


def simulate(first: int, assets: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Weibull renewals and routine work over five years, on assets already in service."""
    rng = np.random.default_rng(first)
    number = np.arange(first, first + assets)
    group = number // ASSETS_PER_CLASS
    beta, eta = 0.8 + (group % 7) * 0.35, 1300.0 + (group % 11) * 80
    lives = eta[:, None] * rng.weibull(beta[:, None], (assets, 140))
    failed_at = np.cumsum(lives + 8, axis=1) - 20_000
    unit, turn = np.nonzero((failed_at > 0) & (failed_at < HOURS))
    planned = assets * ORDERS_PER_ASSET - len(unit)
    start = np.r_[failed_at[unit, turn], rng.uniform(0, HOURS, planned)]
    corrective = np.arange(len(start)) < len(unit)
    unit = np.r_[unit, np.arange(planned) % assets]
    phases = rng.lognormal([0.3, 1.2, -0.7], 0.5, (len(start), 3))
    minutes = np.round(60 * np.cumsum(np.c_[start, phases], axis=1)).astype("timedelta64[m]")
    names = np.char.add("A-", np.char.zfill(number.astype(str), 6))
    orders = pd.DataFrame(
        {
            "asset": names[unit],
            "type": np.where(corrective, "corrective", "preventive"),
            "status": "closed",
            **dict(zip(DATES, (np.datetime64("2020-01-01T00:00:00") + minutes).T, strict=True)),
            "failure_mode": np.where(corrective, rng.choice(MODES, len(start)), ""),
            "cost": np.round(rng.lognormal(np.where(corrective, 7, 5), 0.5), 2),
        }
    ).sort_values("down_start")
    orders.insert(0, "work_order", [f"W{first * ORDERS_PER_ASSET + n}" for n in range(len(start))])
    register = pd.DataFrame({"asset": names, "class": [f"class {n:04}" for n in group]})
    return orders, register.assign(area=[f"area {n % 12}" for n in number], in_service="2015-01-01")


def write_fleet(folder: Path, orders: int) -> None:
    assets = orders // ORDERS_PER_ASSET
    with (folder / "orders.csv").open("wb") as log, (folder / "assets.csv").open("wb") as register:
        for first in range(0, assets, BLOCK):
            parts = simulate(first, min(BLOCK, assets - first))
            for file, part in zip((log, register), parts, strict=True):
                if not first:
                    file.write(",".join(part.columns).encode() + b"\n")
                plain = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
                pyarrow.csv.write_csv(pa.Table.from_pandas(part, preserve_index=False), file, plain)


def resident(pid: int) -> int:
    """Bytes in memory, of a process and its children."""
    pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    return pages * os.sysconf("SC_PAGE_SIZE") + sum(resident(int(it)) for it in children)


def measure(*arguments: str | Path) -> tuple[float, float, float]:
    """Seconds, CPU seconds and peak gigabytes of a Python process and those that it starts."""
    began = time.perf_counter()
    child = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL)
    together = 0
    while not (ended := os.wait4(child.pid, os.WNOHANG))[0]:
        with suppress(OSError):  # a process ended meanwhile
            together = max(together, resident(child.pid))
        time.sleep(0.02)
    _, status, usage = ended
    if status:
        sys.exit(f"failed: {arguments}")
    return (
        time.perf_counter() - began,
        usage.ru_utime + usage.ru_stime,
        max(usage.ru_maxrss * 1024, together) / 1e9,
    )


def open_in_browser(report: Path) -> None:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        began = time.perf_counter()
        page.goto(report.resolve().as_uri())
        loaded = time.perf_counter() - began
        page.wait_for_selector("html[data-drawn]", state="attached")
        drawn = time.perf_counter() - began
        paint = page.evaluate("performance.getEntriesByType('paint').at(-1).startTime") / 1000
        print(
            f"in Chromium: first screen {paint:.1f} s, loaded {loaded:.1f} s, drawn {drawn:.1f} s"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=1_000_000)
    parser.add_argument("--memory", help="DuckDB's memory_limit")
    parser.add_argument("--folder", type=Path, help="keep the fleet and its report here")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.folder or Path(scratch)
        folder.mkdir(exist_ok=True)
        # In a process of its own: a child's peak memory starts from its parent's.
        here = str(Path(__file__).parent)
        simulation = f"scale.write_fleet(scale.Path({str(folder)!r}), {options.orders})"
        measure("-c", f"import sys; sys.path.insert(0, {here!r}); import scale; {simulation}")
        log, out, config = folder / "orders.csv", folder / "out", folder / "meantime.toml"
        config.write_text(f'memory_limit = "{options.memory}"' if options.memory else "")
        shutil.rmtree(out, ignore_errors=True)

        # Quicker than read_csv's own parse_dates, and so the harder yardstick.
        reading = (
            f"import pandas as pd; log = pd.read_csv({str(log)!r}); "
            f"[pd.to_datetime(log[name], format='ISO8601') for name in {DATES}]"
        )
        baseline = min(measure("-c", reading)[0] for _ in range(2))
        run = ["-m", "meantime", "run", log, "--assets", folder / "assets.csv", "--direct"]
        run += ["--config", config, "--out", out]
        seconds, cpu, peak = measure(*run)
        rows = json.loads((out / "run.json").read_text())["rows"]
        print(f"{rows['used']:,} orders; pandas.read_csv {baseline:.1f} s")
        print(f"run {seconds:.1f} s, {seconds / baseline:.1f} times that")
        print(f"{cpu:.1f} CPU seconds; peak {peak:.2f} GB")
        print(f"again, with nothing new: {measure(*run)[0]:.1f} s")
        print(f"report {(out / 'index.html').stat().st_size / 1e6:.1f} MB")
        if shutil.which("chromium"):
            open_in_browser(out / "index.html")


if __name__ == "__main__":
    main()
