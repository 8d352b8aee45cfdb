"""The life and repair models that a run's tables give an asset or a class."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from meantime._core import NO_CLASS, InputError, did_you_mean, say
from meantime.life import Exponential
from meantime.systems.components.estimate import Estimate, fitted_estimate

ENOUGH = 5  # failures, for an asset to have a model of its own
_TABLES = ("kpi_assets", "kpi_classes", "fits", "repair_fits", "trend")


Caveat = tuple[str, object]
"""Why to trust a model less: the key of a warning, and the `detail` that it mentions."""


@dataclass(frozen=True)
class Fitted:
    """`source` says in words where the models come from."""

    life: Estimate
    repair: Estimate | None
    source: str
    caveat: Caveat | None


@dataclass(frozen=True)
class Run:
    tables: Mapping[str, pd.DataFrame]
    age_unit: str
    _levels: dict[tuple[str, str], pd.DataFrame] = field(default_factory=dict, repr=False)

    def kpis(self, asset: str | None, class_: str | None = None) -> dict[str, Any]:
        """The KPI row of the asset or, with none, of the class."""
        level, name = ("class", class_) if asset is None else ("asset", asset)
        table = self.tables["kpi_assets" if level == "asset" else "kpi_classes"]
        names = table[level].astype(str)
        rows = table[names == name]
        if rows.empty:
            rows = table[names.str.casefold() == str(name).strip().casefold()]
        if rows.empty:
            raise InputError(f"the run has no {level} {name!r}{did_you_mean(name, list(names))}")
        return rows.iloc[0].to_dict() | {"level": level, "group": str(rows[level].iloc[0])}

    def fitted(self, asset: str | None, class_: str | None) -> Fitted:
        groups = [self.kpis(asset, class_)]
        if asset is not None:
            groups.append(self.kpis(None, str(groups[0]["class"])))
        own = groups[0]
        # Assets with no class have nothing in common, so one's own few failures are better.
        alone = own["class"] == NO_CLASS and own["failures"] > 0
        group = own if own["failures"] >= ENOUGH or alone else groups[-1]
        life, source, caveat = self._life(group, groups[-1])
        if group is not own:
            source += _source("block_source-few_failures", own)
        fits = [row for one in groups if (row := self._row("repair_fits", one))]
        if not fits:
            return Fitted(life, None, source + say("block_source-no_repair"), caveat)
        row = next((row for row in fits if row["failures"] >= ENOUGH), fits[-1])
        repair = fitted_estimate(row, ("repair", row["level"], row["group"]))
        return Fitted(life, repair, source + _source("block_source-repair", row), caveat)

    def _row(self, name: str, group: Mapping[str, Any]) -> dict[str, Any] | None:
        if (key := (name, group["level"])) not in self._levels:
            table = self.tables[name]
            chosen = table["selected"].astype(bool) if "selected" in table else True
            self._levels[key] = table[chosen & (table["level"] == key[1])].set_index(
                "group", drop=False
            )
        table = self._levels[key]
        return table.loc[group["group"]].to_dict() if group["group"] in table.index else None

    def _life(
        self, group: dict[str, Any], its_class: dict[str, Any]
    ) -> tuple[Estimate, str, Caveat | None]:
        failures, origin = group["failures"], ("life", group["level"], group["group"])
        caveat = ("doubtful_block_model-few_failures", failures) if failures < ENOUGH else None
        in_hours = self.age_unit == "hours"
        for owner in (group, its_class):
            trend = self._row("trend", owner)
            if trend and trend["model"] == "power_law":
                caveat = "doubtful_block_model-trend", trend["trend"]
                if in_hours and trend["intensity_now"] > 0:
                    # The present intensity of a power law has twice the variance of a mean rate.
                    key = ("trend", trend["level"], trend["group"])
                    life = _constant(trend["intensity_now"], 2 / trend["failures"], key)
                    return life, _source("block_source-trend", trend), caveat
        fit = self._row("fits", group)
        if in_hours and fit and fit["renewal"] and fit["failures"] >= ENOUGH:
            if fit["mttf_extrapolated"]:
                caveat = "doubtful_block_model-extrapolated", None
            return fitted_estimate(fit, origin), _source("block_source-fit", fit), caveat
        if not group["uptime_hours"] > 0:
            raise InputError(
                f"{group['level']} {group['group']!r} has no operating time in the run"
            )
        if not failures:
            life = Estimate(Exponential(1 / float(group["mtbf_lower95_hours"])))
            caveat = "doubtful_block_model-no_failures", None
            return life, _source("block_source-bound", group), caveat
        life = _constant(failures / group["uptime_hours"], 1 / failures, origin)
        return life, _source("block_source-constant", group), caveat


def _source(key: str, row: Mapping[str, Any]) -> str:
    """A phrase about the asset or class of this row, filled in from its columns."""
    owner = f"class {row['group']}" if row["level"] == "class" else row["group"]
    return say(key, **{**row, "owner": owner})


def _constant(rate: float, variance: float, origin: object) -> Estimate:
    errors = {"var_location": variance, "covariance": 0.0, "var_log_scale": 0.0}
    return fitted_estimate({"family": "exponential", "rate": rate} | errors, origin)


RunSource = str | Path | Run | None


def open_run(run: RunSource) -> Run:
    """The tables in the output folder of an earlier run."""
    if isinstance(run, Run):
        return run
    cure = "name the output folder of `meantime run` with --run (`run=` in Python)"
    if run is None:
        raise InputError(f"it takes its models from a log; {cure}")
    try:
        age_unit = json.loads(Path(run, "run.json").read_text("utf-8"))["age_unit"]
        tables = {name: pd.read_parquet(Path(run, "tables", f"{name}.parquet")) for name in _TABLES}
    except (OSError, ValueError, KeyError):
        raise InputError(
            f"it takes its models from a log, but {run} holds no run; {cure}"
        ) from None
    return Run(tables, age_unit)
