"""Columns that say what kind of stop a row is, and that the reading leaves unused."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from meantime._core import some
from meantime.ingest.detect.fields import Field, fields_of
from meantime.ingest.detect.kinds import words
from meantime.ingest.detect.kinds.rows import Kinds
from meantime.ingest.detect.kinds.words import ACTIVITY, BLANK, PLAN
from meantime.ingest.detect.questions import column
from meantime.ingest.detect.roles import Roles
from meantime.ingest.files.sheet import Sheet

# Under these, "Routine", "Scheduled" or "PM" is not said of the work.
_OF_OTHER_THINGS = {"asset", "machine", "priority", "severity", "status", "shift", "origin"}
_OF_OTHER_THINGS |= {"other", "time", "crew", "site", "floc", "material"}
_NO_LENGTH = {"cost", "quantity", "id", "labour", "rate", "produced", "good", "scrap", "other"}


def doubt_witnesses(sheet: Sheet, roles: Roles) -> None:
    """Whatever its header, a column may show that rows taken for failures are none."""
    profile, witnesses = sheet.profile, roles.witnesses
    if "type" in roles.given or sheet.settings.kind or any("flag" in f.holds for f in witnesses):
        return
    if (
        witnesses
        and words.known_share(sheet, witnesses[0], PLAN) > 0.9
        and _has_plans(sheet, witnesses[0])
    ):
        return
    taken = [field.columns for field in (*witnesses, *filter(None, [roles.first("asset")]))]
    others = [
        field
        for field in fields_of(sheet)
        if field.holds == {"text"}
        and field.columns not in taken
        and not field.ideas & _OF_OTHER_THINGS
        and (
            profile.variety(field.columns) < 0.3
            or profile.is_prose(field.columns)
            or (field == roles.first("description") and not witnesses)
        )
        and _has_plans(sheet, field)
    ]
    if not others:
        return
    failed = _failures(sheet, roles, witnesses)
    spared = {f: failed & ~_failures(sheet, roles, [*witnesses, f]) for f in others}
    best = max(others, key=lambda field: (spared[field].sum(), field.header))
    if max(2, 0.04 * failed.sum()) < spared[best].sum() < 0.9 * failed.sum():
        values = Counter(np.array(profile.cells(best.columns), object)[spared[best]])
        shown = some([repr(str(value)[:40]) for value, _ in values.most_common(3)])
        headers = [field.header for field in witnesses]
        sheet.doubt(
            "type",
            f"Does {best.header!r} tell failures from other stops?",
            f"It has values such as {shown} on {spared[best].sum() / failed.sum():.0%} of the rows "
            "that would be failures.",
            {
                "Yes: those are no failures": column("type", "+".join([*headers, best.header])),
                "No: leave it out": column("type", "+".join(headers)),
            },
        )


def _has_plans(sheet: Sheet, field: Field) -> bool:
    """Whether some of its commonest values plainly name planned work or an operational stop."""
    plain = 0
    for value, rows in sheet.profile.counts(field.columns).most_common(200):
        said = words.verdict(sheet, value)
        if said and said.weight >= ACTIVITY and said.kind not in ("corrective", "ignore"):
            plain += rows * (said.kind != "operational" or not said.in_passing)
    return plain > 0.003 * sheet.profile.size


def _failures(sheet: Sheet, roles: Roles, witnesses: list[Field]) -> np.ndarray:
    """Which of the profile's rows are failures by these columns."""
    if not witnesses:
        return np.ones(sheet.profile.size, bool)
    told = Kinds(sheet, replace(roles, witnesses=witnesses))
    cells = ([cell or BLANK for cell in sheet.profile.cells(f.columns)] for f in witnesses)
    rows = list(zip(*cells, strict=True))
    kinds = {row: told.kind(row) for row in set(rows)}
    return np.array([kinds[row] == "corrective" for row in rows])


def reason_columns(sheet: Sheet) -> dict[Field, str]:
    """Where each reason has a column for its lost time: those columns, with their kinds."""
    found = {}
    for field in fields_of(sheet):
        is_length = "number" in field.holds and "flag" not in field.holds
        name = re.sub(r"^\w\s+", "", field.header)  # a reason's letter is no word
        meaning = sheet.vocabulary.meaning(name)
        # "Mech" is short for a mechanic too.
        is_length &= not meaning.ideas & (_NO_LENGTH - {"other"} if meaning.near else _NO_LENGTH)
        said = is_length and words.verdict(sheet, name)
        # Unlike a reading of vibration, a loss is often none.
        if (
            said
            and said.cue != "trouble"
            and np.mean(sheet.profile.numbers(field.columns) > 0) < 0.9
        ):
            found[field] = said.kind
    return found if len(found) > 2 and {"corrective"} < set(found.values()) else {}


def of_maintenance(kinds: dict[Field, str]) -> dict[Field, str]:
    """Of the reasons' columns, those of failures and of planned work."""
    return {field: kind for field, kind in kinds.items() if kind not in ("operational", "ignore")}
