"""`meantime demo`."""

from pathlib import Path

from meantime.cli._options import OUT
from meantime.cli._run import Direct, Out, carry_out


def demo(out: Out = None, direct: Direct = False) -> None:
    """Report on a simulated bottling plant."""
    from meantime._settings import load_settings
    from meantime.flows._job import Job

    package = Path(__file__).resolve().parents[1]
    data = package / "_demo_data"
    if not data.is_dir():
        data = package.parents[1] / "data" / "demo"
    settings = load_settings(data / "meantime.toml")
    # No store: simulated orders must never mix with a user's own.
    carry_out(Job([data / "work_orders.csv"], settings.assets, settings, out or OUT, None), direct)
