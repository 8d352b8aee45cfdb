"""The published life tables: `fits` and what the report draws from them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from meantime._core import NO_CLASS, Findings, History, Note, codes, note, say, typed
from meantime.life.data.levels import KEYS, Level, levels, mode_samples
from meantime.life.data.sample import Sample
from meantime.life.fitting.caveats import POOR_FIT, TRUSTED_FROM, hazard_phase
from meantime.life.fitting.engine_agreement import BOTH_LOGLIKS, agreement_text, engine_agreement
from meantime.life.fitting.fits_table import add_goodness
from meantime.life.fitting.from_parameters import life_models
from meantime.life.fitting.groups import NEGATIVE_SHARE, fits_table
from meantime.life.fitting.weibayes import weibayes_groups
from meantime.life.regression.frailty import frailty_tests
from meantime.life.results.curves import POINT_COLUMNS, age_grid, curve_columns, curves, points
from meantime.life.results.regression_table import regression_table
from meantime.life.settings import LifeSettings

# How many components, and how many sets of competing modes, get curves.
_MOST_DRAWN = 12
_LEAST_FOR_MTTF = 3
_LEAST_FOR_CLASS_BETA = 10
_LEAST_FOR_OWN_TREND = 30
_MODE_FAMILIES = ("weibull", "exponential")
_WORDS = {
    "life_curves": [*KEYS, "family"],
    "life_points": KEYS,
    "mode_curves": ["class", "component", "mode"],
}
_WEIBAYES = ["beta", "eta", "eta_lower95", "b10_lower95"]


def life_tables(history: History, trend: pd.DataFrame, settings: LifeSettings) -> Findings:
    """`fits`, `life_curves`, `life_points`, `mode_curves`, `life_regression`, `engine_check`."""
    assets, classes, components = levels(history)
    trending = trend.loc[trend["model"] == "power_law", ["level", "group", "class"]]

    def fitted(level: Level, beta: pd.Series | float, how: LifeSettings = settings) -> pd.DataFrame:
        keys = level.keys.assign(renewal=_renewal(level.keys, trending))
        return _fits(keys, level.sample, settings.families, how, beta)

    # With `auto`, lifelines fits only classes and coded components.
    batch = settings.model_copy(update={"engine": settings.engine.replace("auto", "batch")})
    stated = settings.beta or np.nan
    by_class = fitted(classes, stated)
    by_component = fitted(
        components, stated, batch if components.keys["from_text"].any() else settings
    )
    well_fitted = by_class[by_class["renewal"] & (by_class["failures"] >= _LEAST_FOR_CLASS_BETA)]
    class_beta = well_fitted.groupby("group")["beta"].max()
    by_asset = fitted(assets, settings.beta or assets.keys["class"].map(class_beta), batch)
    for level, fits in ((classes, by_class), (components, by_component)):
        add_goodness(level.sample, fits, fits["selected"])
        _allow_for_unlike_assets(level, fits)

    pooled = [(classes, by_class), (components, by_component)]
    # Where most of a class's failures name a component, modes are fitted on components' lives.
    whole, named = (
        level.keys[~level.keys["from_text"]].groupby("class")["logged_failures"].sum()
        for level, _ in pooled
    )
    by_parts = 2 * named.reindex(whole.index) > whole
    by_mode = [
        _mode_fits(classes, whole.index[~by_parts], trending, batch),
        _mode_fits(components, whole.index[by_parts], trending, batch),
    ]
    drawn = [_drawn(classes, by_class, None), _drawn(components, by_component, _MOST_DRAWN)]
    fits = _stacked([by_asset, by_class, by_component, *by_mode], list(by_class.columns))
    fits["assets_differ"] = fits["assets_differ"].eq(True)
    fits["from_text"] = fits.pop("from_text")  # after the released columns
    check, checked = _engine_check([(assets, by_asset), *pooled])
    tables = {
        "fits": fits.drop(columns=["code", *BOTH_LOGLIKS], errors="ignore"),
        "life_curves": _stacked(
            [part[0] for part in drawn], KEYS + curve_columns(settings.confidence)
        ),
        "life_points": _stacked([part[1] for part in drawn], KEYS + POINT_COLUMNS),
        "mode_curves": _stacked(
            [_mode_curves(*pair) for pair in zip((classes, components), by_mode, strict=True)],
            ["class", "component", "mode", "age", "reliability", "combined"],
        ),
        "engine_check": check,
    }
    for name, words in _WORDS.items():
        tables[name] = typed(tables[name], words)
    return Findings(tables, (*checked, *_notes(fits))) | regression_table(
        history, pooled, settings.regression_spells
    )


def _allow_for_unlike_assets(level: Level, fits: pd.DataFrame) -> None:
    """Add `assets_differ`, and take back a phase that the pooling explains.

    It is tested where it matters: under a falling hazard, and among assets with no class.
    """
    fits["assets_differ"] = False
    in_doubt = (fits["hazard_phase"] == "early failures") | (fits["class"] == NO_CLASS)
    tested = fits[in_doubt & (fits["family"] == "weibull") & (fits["status"] == "ok")]
    groups, rows = level.sample.groups.take(tested["code"].to_numpy())
    asset = codes(level.spells)[rows]
    several = groups.max(asset) > groups.min(asset)
    if not several.any():
        return
    sample = level.sample.rows(groups, rows)
    differ, early = frailty_tests(sample, asset, tested["beta"].to_numpy())
    fits["assets_differ"] = fits["code"].isin(tested["code"][differ & several])
    early &= ~(differ & (tested["class"] == NO_CLASS).to_numpy())
    explained = (tested["hazard_phase"] == "early failures") & several & ~early
    fits.loc[tested.index[explained], "hazard_phase"] = "undecided"


def trusted_mttf(fits: pd.DataFrame, level: str) -> pd.DataFrame:
    """`mttf` and `mttf_reason`, indexed by group. Exactly one of the two is filled."""
    own = fits.loc[fits["level"] == level, ["group", "selected"]]
    best = own.sort_values("selected", ascending=False, kind="stable").drop_duplicates("group")
    rows = fits.loc[best.index].set_index("group")
    doubts = {
        "no_mttf-trend": ~rows["renewal"],
        "no_mttf-unlike": rows["assets_differ"] & (rows["class"] == NO_CLASS),
        "no_mttf-few_failures": rows["failures"] < _LEAST_FOR_MTTF,
        "no_mttf-no_estimate": ~rows["selected"],
        "no_mttf-extrapolated": rows["mttf_extrapolated"],
        "no_mttf-below_zero": rows["mass_below_zero"] >= NEGATIVE_SHARE,
    }
    texts = np.array([say(key, least=_LEAST_FOR_MTTF) for key in doubts], dtype=object)
    reason = np.select(list(doubts.values()), texts, np.array(None))
    return pd.DataFrame({"mttf": rows["mttf"].where(pd.isna(reason)), "mttf_reason": reason})


def _stacked(parts: Sequence[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    full = [part.reindex(columns=columns) for part in parts if len(part)]
    return pd.concat(full, ignore_index=True) if full else parts[0].reindex(columns=columns)


def _renewal(keys: pd.DataFrame, trending: pd.DataFrame) -> np.ndarray:
    """False for a group with a trend, and for an asset with few failures whose class has one."""
    own = pd.MultiIndex.from_frame(keys[list(trending)]).isin(
        list(trending.itertuples(index=False))
    )
    in_class = keys["class"].isin(trending["group"][trending["level"] == "class"])
    unproven = (keys["level"] == "asset") & (keys["logged_failures"] < _LEAST_FOR_OWN_TREND)
    return ~(own | (in_class & unproven).to_numpy())


def _fits(
    keys: pd.DataFrame,
    sample: Sample,
    families: Sequence[str],
    settings: LifeSettings,
    beta: pd.Series | float,
) -> pd.DataFrame:
    table = fits_table(
        sample, keys.index, families, settings.engine, settings.method, settings.confidence
    )
    table = table.rename(columns={"group": "code"}, copy=False)
    table = pd.concat([keys.iloc[table["code"]].reset_index(drop=True), table], axis=1, copy=False)
    unknown_age = (table["failures"] == 0) & (table.pop("logged_failures") > 0)
    table.loc[unknown_age, "reason"] = say("no_estimate-unknown_age")
    weibull = table["family"] == "weibull"
    table["hazard_phase"] = hazard_phase(table)

    shapes = np.broadcast_to(np.asarray(beta, dtype=float), len(keys))[table["code"]]
    lacking = (weibull & (table["status"] != "ok") & (table["n"] > 0)).to_numpy() & (shapes > 0)
    assumed = weibayes_groups(sample.take(table["code"][lacking]), shapes[lacking])
    for name in _WEIBAYES:
        table[f"weibayes_{name}"] = pd.Series(getattr(assumed, name), table.index[lacking], float)
    return table


def _mode_fits(
    level: Level, classes: pd.Index, trending: pd.DataFrame, settings: LifeSettings
) -> pd.DataFrame:
    renewal, stated = _renewal(level.keys, trending), settings.beta or np.nan
    families = [name for name in _MODE_FAMILIES if name in settings.families] or settings.families
    parts = [
        _fits(keys.assign(renewal=renewal[keys["parent"]]), sample, families, settings, stated)
        for keys, sample in mode_samples(level, classes)
    ]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def _drawn(level: Level, fits: pd.DataFrame, most: int | None) -> list[pd.DataFrame]:
    """Curves and points of the groups with the most failures."""
    shown = np.sort(np.argsort(-level.sample.failures, kind="stable")[:most])
    fits = fits[fits["code"].isin(shown)]
    fits = fits.assign(code=np.searchsorted(shown, fits["code"]))
    sample, keys = level.sample.take(shown), level.keys.iloc[shown].reset_index(drop=True)
    return [draw(sample, fits).join(keys, on="code") for draw in (curves, points)]


def _mode_curves(level: Level, fits: pd.DataFrame) -> pd.DataFrame:
    """R(t) against each mode alone, and against all of them."""
    if fits.empty:
        return fits
    best = fits[fits["selected"]]
    modes = best.groupby("parent")["failures"].agg(["size", "sum"])
    best = best[best["parent"].isin(modes["sum"][modes["size"] > 1].nlargest(_MOST_DRAWN).index)]
    ages = age_grid(level.sample)[best["parent"]]
    table = best.loc[best.index.repeat(ages.shape[1]), ["class", "component", "parent", "group"]]
    table = table.rename(columns={"group": "mode"}).assign(
        age=ages.ravel(),
        step=np.tile(np.arange(ages.shape[1]), len(best)),
        reliability=life_models(best)[:, None].reliability(ages).ravel(),
    )
    return table.assign(combined=table.groupby(["parent", "step"])["reliability"].transform("prod"))


def _engine_check(fitted: list[tuple[Level, pd.DataFrame]]) -> tuple[pd.DataFrame, list[Note]]:
    """Of every level that lifelines fitted; if there is none, of the first level with a fit."""
    usable = [(level, fits) for level, fits in fitted if fits["selected"].any()]
    by_lifelines = [(level, fits) for level, fits in usable if "lifelines_loglik" in fits]
    checked = by_lifelines or (usable or fitted)[:1]
    check = pd.concat([engine_agreement(it.sample, fits) for it, fits in checked])
    # Where both engines fitted, the better fit is the one reported, so a difference does no harm.
    harmless = bool(by_lifelines) or check["agrees"].all()
    text = agreement_text(check, bool(by_lifelines))
    found = Note("assumption" if harmless else "warning", "engine_check", text)
    return check.reset_index(drop=True), [found] if len(check) else []


def _notes(fits: pd.DataFrame) -> list[Note]:
    best = fits[fits["selected"] & fits["renewal"] & fits["level"].isin(["class", "component"])]
    flags = {
        "life_few_failures": best["failures"] < best["bounds"].map(TRUSTED_FROM),
        "life_extrapolated": best["mttf_extrapolated"],
        "life_poor_fit": best["goodness_p"] < POOR_FIT,
        "unlike_assets": best["assets_differ"] & (best["level"] == "class"),
    }
    return [note(code, names=best["group"][it].unique()) for code, it in flags.items() if it.any()]
