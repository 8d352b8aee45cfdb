"""The steps of a run. Prefect and --direct call the same ones."""

import datetime
import platform
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import asdict
from importlib.metadata import version
from typing import Any

import pandas as pd
from duckdb import DuckDBPyConnection

from meantime._core import Findings, InputError, Note, aside, dumps, note, plain, ranked, say
from meantime.decisions import decision_tables, finding_tables
from meantime.flows.job import Job, RunResult
from meantime.flows.time_limit import OutOfTime, time_limit
from meantime.flows.up_to_date import fingerprint
from meantime.ingest import FileSettings, load, overlaid, read_production, without
from meantime.kpi import (
    WATCHED,
    alerts,
    judged,
    kpi_tables,
    loss_tables,
    oee_tables,
    repeats_table,
    since_last_run,
    watched_figures,
    with_chances,
    work_tables,
)
from meantime.life import life_tables, trusted_mttf
from meantime.repairable import repairable_tables
from meantime.report import (
    TableWriter,
    drafting,
    files_in,
    publish,
    sheets,
    write_excel_csv,
    write_report,
    write_workbook,
)
from meantime.store import (
    PUBLISHED,
    current_loads,
    derive,
    kept_answers,
    last_run,
    open_store,
    past_figures,
    record_run,
    second_connection,
    size_memory,
    with_rows,
)
from meantime.systems import system_tables

Caller = Callable[[str, Callable[[], None]], None]
"""Calls a named step: at once, as a Prefect task, under a progress display."""

STEPS = {
    "Read the logs": "read",
    "Derive stops and spells": "derive",
    "Fit life models": "fit",
    "Compute the KPIs": "measure",
    "Evaluate plant models": "evaluate",
    "Forecast and rank actions": "decide",
    "Write the tables": "tabulate",
    "Write the report": "report",
    "Publish": "publish",
}
"""The steps' names in their order, each with its method of the run."""

_LIBRARIES = ("meantime", "duckdb", "lifelines", "numpy", "pandas", "prefect", "scipy")


def call_directly(_name: str, step: Callable[[], None]) -> None:
    step()


def execute(job: Job, call: Caller = call_directly) -> RunResult:
    """Run the steps of a job that has passed `check_output_folder`."""
    with (
        drafting(job.out) as draft,
        open_store(job.store, job.settings.memory_limit) as con,
        second_connection(con) as reader,
        closing(TableWriter(con, draft)) as writer,
    ):
        run = _Run(job, con, reader, writer)
        *steps, last = STEPS
        with _cluster(job):
            for name in steps:
                began = time.perf_counter()
                call(name, getattr(run, STEPS[name]))
                run.record["seconds"][name] = round(time.perf_counter() - began, 2)
        call(last, run.publish)
        return RunResult(job.out, plain(run.record), fresh=True)


def _cluster(job: Job) -> AbstractContextManager[None]:
    if not job.settings.dask_scheduler:
        return nullcontext()
    from meantime.flows.dask_cluster import on_cluster

    return on_cluster(job.settings.dask_scheduler)


class _Run:
    """What the steps hand to each other. A step can be repeated after a fault."""

    def __init__(
        self,
        job: Job,
        con: DuckDBPyConnection,
        reader: DuckDBPyConnection,
        writer: TableWriter,
    ) -> None:
        self.job, self.settings, self.con, self.reader = job, job.settings, con, reader
        self.writer, self.draft = writer, writer.draft
        self.found = Findings()
        self.files: set[str] = set()
        self.record: dict[str, Any] = {"seconds": {}}

    def read(self) -> None:
        self.loaded = load(self.con, self.job.sources, self.job.register, self.settings)
        self.answers = [asdict(answer) for answer in kept_answers(self.con)]
        stated = self.settings.of_files()
        self.kept = {it.name: without(it.settings, stated) for it in current_loads(self.con)}

    def derive(self) -> None:
        if not self.settings.memory_limit:
            size_memory(self.con)
        self.derived = derive(self.con, self.settings, self.loaded.timezone, self.settings.text)
        self.history = self.derived.history
        # Tables are written while the models, which use one core, are worked out.
        # From here until `publish` the writer has `con`, and the steps use `reader`.
        self.writer.add(PUBLISHED)

    def _keep(self, found: Findings) -> None:
        self.found |= found
        self.writer.add(found.tables)

    def _analyse(self, what: str, work: Callable[[], Findings], needs: str = "") -> None:
        """An analysis that fails costs its own tables and section, and nothing else."""
        minutes = self.settings.analysis_minutes
        try:
            with time_limit(60 * minutes):
                if needs and needs not in self.found.tables:
                    raise InputError(say("needs_life_models"))
                found = work()
        except OSError:  # a lost share or cluster is worth another try of the whole step
            raise
        except OutOfTime:
            found = Findings(notes=(note("analysis_failed-time", what=what, minutes=minutes),))
        except InputError as error:
            found = Findings(notes=(note("analysis_failed-input", what=what, error=error),))
        except Exception as error:
            found = Findings(notes=(note("analysis_failed-fault", what=what, error=error),))
        self._keep(found)

    def fit(self) -> None:
        history, settings, self.found = self.history, self.settings, Findings()

        def models() -> Findings:
            found = repairable_tables(history, settings.trend)
            found |= life_tables(history, found.tables["trend"], settings.life)
            read = history.spells["component"][history.spells["from_text"]].unique()
            notes = (note("parts_from_text", names=read),) if len(read) else ()
            return found | Findings(notes=notes)

        self._analyse(say("its_life_models"), models)

    def measure(self) -> None:
        fits = self.found.tables.get("fits")
        mttf = (
            {}
            if fits is None
            else {level: trusted_mttf(fits, level) for level in ("asset", "class")}
        )
        kpis = kpi_tables(
            self.history,
            self.derived.asset_ledger,
            self.derived.month_ledger,
            mttf,
            self.derived.has_stops,
            self.derived.locations,
        )
        self.figures = watched_figures(kpis.tables)
        self._keep(kpis | alerts(self.figures, self.settings.thresholds))
        self._analyse(say("its_losses"), self._losses)

    def _losses(self) -> Findings:
        history, derived, days = self.history, self.derived, self.settings.text.repeat_days
        self.orders = with_chances(history, derived.orders, days)
        self.jobs = judged(history, derived.jobs, derived.exported)
        tables = loss_tables(history, self.orders) | work_tables(history, self.orders, self.jobs)
        tables |= {
            "largest_jobs": with_rows(self.reader, tables["largest_jobs"]),
            "repeats": repeats_table(history, self.orders, days),
            "text_quality": derived.text_quality,
        }
        learned = derived.text_quality.query("learned > 0").to_dict("records")
        return Findings(tables, tuple(note("labels_learned", **row) for row in learned))

    def evaluate(self) -> None:
        history, chosen = self.history, self.settings.systems

        def oee() -> Findings:
            if not chosen.production:
                return oee_tables(history, self.derived.production)
            records, notes = read_production(
                chosen.production, self.settings, chosen.production_columns
            )
            return Findings(notes=notes) | oee_tables(history, records)

        tables, needs = self.found.tables, "fits" if chosen.models else ""
        self._analyse(
            say("its_plant_models"), lambda: system_tables(history, tables, chosen), needs
        )
        self._analyse("OEE", oee)

    def decide(self) -> None:
        def decisions() -> Findings:
            found = decision_tables(self.history, self.found.tables, self.settings.decisions)
            return found if self.derived.has_stops else Findings(found.tables)

        self._analyse(say("its_forecasts"), decisions, "fits")
        if "pareto" in self.found.tables:
            self._analyse(say("its_findings"), self._findings)

    def _findings(self) -> Findings:
        settings, days = self.settings.decisions, self.settings.text.repeat_days
        found = finding_tables(
            self.history, self.orders, self.jobs, self.found.tables, settings, days
        )
        behind = with_rows(self.reader, found.tables["finding_orders"])
        return found | Findings({"finding_orders": behind})

    def tabulate(self) -> None:
        self._describe()
        past = past_figures(self.reader, WATCHED)
        previous = past[past["run"] == past["run"].max()]
        now = self.figures.assign(
            run=self.record["run"],
            finished_at=self.record["finished_at"],
            window_from=self.history.start,
            window_to=self.history.end,
        )[past.columns]
        self.tables = self.found.tables | {
            "kpi_history": pd.concat([past, now], ignore_index=True) if len(past) else now,
            "since_last_run": since_last_run(self.figures, previous),
            "notes": pd.DataFrame(self.record["assumptions"])
            .reindex(columns=["level", "code", "text", "cure", "about", "moves"])
            .astype({"moves": float}),
        }
        self.writer.add(self.tables)
        self.workbook = aside(write_workbook, self.draft / "kpis.xlsx", sheets(self.tables))
        self.record["tables"] = sorted(self.tables | PUBLISHED)

    def report(self) -> None:
        self.writer.wait(*PUBLISHED, "kpi_assets")
        write_report(self.draft / "index.html", self.record, self.tables, self.reader)
        self.workbook()

    def publish(self) -> None:
        def record(held: list[str]) -> str:
            self.record["unpublished"] = held
            return dumps(self.record)

        self.writer.wait()
        if self.settings.excel_csv and not self.files:
            write_excel_csv(self.draft)
        self.files = self.files or files_in(self.draft)
        publish(self.draft, self.job.out, self.files, record)
        record_run(self.con, self.record, self.figures)

    def _settings_used(self) -> dict[str, Any]:
        """With what earlier files keep of the flags that they were loaded with."""
        used = self.settings.model_dump(mode="json", by_alias=True)
        for name, kept in self.kept.items():
            own = {key: value for key, value in kept.items() if key in FileSettings.model_fields}
            if own:
                used["files"][name] = overlaid(used["files"].get(name, {}), own)
            used["files"] = kept.get("files", {}) | used["files"]
            used |= {key: kept[key] for key in ("timezone", "vocabulary") if key in kept}
        return used

    def _kept_notes(self) -> list[Note]:
        names = [name for name, kept in self.kept.items() if kept]
        return [note("kept_settings", names=names)] if names else []

    def _describe(self) -> None:
        notes = {
            "data": ranked((*self.derived.notes, *self.loaded.notes, *self._kept_notes())),
            "models": list(self.found.notes),
        }
        self.record |= {
            "run": last_run(self.reader) + 1,
            "finished_at": datetime.datetime.now(datetime.UTC).replace(microsecond=0, tzinfo=None),
            "rows": asdict(self.loaded.rows),
            "window": {
                "from": self.history.start,
                "to": self.history.end,
                "timezone": self.loaded.timezone,
            },
            "age_unit": self.history.age_unit,
            "plant": self.found.tables["kpi_plant"].to_dict("records")[0],
            "oee": next(
                iter(self.found.tables.get("oee", pd.DataFrame()).to_dict("records")), None
            ),
            "has_stops": self.derived.has_stops,
            "answers": self.answers,
            "alerts": len(self.found.tables["alerts"]),
            "inputs": [asdict(source) for source in self.loaded.inputs],
            "settings": self._settings_used(),
            "assumptions": [
                asdict(each) | {"about": about} for about in notes for each in notes[about]
            ],
            "versions": {name: version(name) for name in _LIBRARIES}
            | {"python": platform.python_version()},
            "fingerprint": fingerprint(self.job, self.reader),
        }
