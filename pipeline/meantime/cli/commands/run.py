"""`meantime run`."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from meantime._core import InputError, second_process
from meantime.cli import options as option
from meantime.cli.options import OUT
from meantime.cli.terminal.prompts import asking
from meantime.cli.terminal.run_output import call_with_progress, progress, show

if TYPE_CHECKING:
    from meantime.flows import Job

Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Where to write.  [default: reports]")
]
Store = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Keeps every load.  [default: DIR/meantime.duckdb]"),
]
ExcelCsv = Annotated[
    bool, typer.Option("--excel-csv", help="Also write CSV that Excel opens with its accents.")
]
Direct = Annotated[bool, typer.Option("--direct", help="Run the same steps without Prefect.")]


def run(
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="FILE...", help="Exports or folders. None: what the store holds."),
    ] = None,
    assets: option.Assets = None,
    config: option.Config = None,
    store: Store = None,
    out: Out = None,
    start: Annotated[
        str | None, typer.Option("--from", metavar="DATE", help="The first day, as 2025-01-01.")
    ] = None,
    end: Annotated[
        str | None, typer.Option("--to", metavar="DATE", help="The first day left out.")
    ] = None,
    column: option.Column = None,
    kind: option.Kind = None,
    day_first: option.DayFirst = None,
    decimal: option.Decimal = None,
    encoding: option.Encoding = None,
    timezone: option.Timezone = None,
    year_first: option.YearFirst = False,
    sheet: option.Sheet = None,
    prefer: option.Prefer = None,
    guess: option.Guess = False,
    dask_scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Send heavy work to this Dask cluster.")
    ] = None,
    excel_csv: ExcelCsv = False,
    direct: Direct = False,
) -> None:
    """Read CMMS exports and write the KPIs, life models, actions and report."""
    overrides = option.read_overrides(
        column, kind, day_first, decimal, encoding, timezone, year_first, sheet, prefer, guess
    )
    overrides |= {"from": start, "to": end, "dask_scheduler": dask_scheduler}
    overrides |= {"excel_csv": excel_csv or None}

    def job() -> Job:
        from meantime.flows import STORE, Job
        from meantime.settings import load_settings

        settings, kept = load_settings(config, **overrides), store or (out or OUT) / STORE
        named = Job(files or [], assets or settings.assets, settings, out or OUT, kept)
        return named if files or kept.exists() else _production_only(named)

    carry_out(job, direct, is_default_store=not (store or out))


def _production_only(job: Job) -> Job:
    from meantime.ingest import as_columns

    systems = job.settings.systems
    if not systems.production:
        raise InputError("Name an export to read, as in: meantime run work_orders.csv")
    job = job.with_reading({"columns": as_columns(systems.production_columns)})
    return replace(job, sources=[systems.production])


def carry_out(make_job: Callable[[], Job], direct: bool, is_default_store: bool = False) -> None:
    """The job is made here, so that its slow imports run beside those of Prefect's server."""
    # A run's matrices are small, and idle BLAS threads spin on the core that writes the tables.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from meantime import flows
    from meantime._core import say

    # The other core imports lifelines, or else starts Prefect's server.
    with _lifelines_aside() if direct else flows.early_server() as server:
        job = make_job()
        job.check_output_folder()
        if is_default_store and (moved := flows.set_aside_unrelated(job)):
            print(say("store_set_aside", moved=moved), file=sys.stderr)
        if result := flows.nothing_new(job):
            show(result)
        elif direct:
            show(asking(lambda args: flows.execute(job.answered(args), call_with_progress)))
        else:
            with ExitStack() as stack:
                with progress("Start Prefect"):
                    stack.enter_context(flows.prefect_api(None, _import_the_rest, server))
                result = asking(lambda args: flows.run_flow(job.answered(args), call_with_progress))
            show(result)


def _lifelines_aside() -> AbstractContextManager[None]:
    """Importing it takes a fifth of a small run."""
    if "lifelines" in sys.modules or (os.cpu_count() or 1) < 2:
        return nullcontext()
    return second_process("lifelines", "meantime.life.fitting.engines.lifelines_engine")


def _import_the_rest() -> None:
    """These take seconds, which the server's start-up leaves free."""
    engines = ("prefect.flow_engine", "prefect.task_engine", "lifelines")
    for name in ("meantime.flows.orchestration.prefect_flow", *engines):
        import_module(name)
