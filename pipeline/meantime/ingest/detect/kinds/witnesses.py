"""The columns that say what kind of stop a row is: its witnesses."""

import numpy as np

from meantime.ingest.detect.fields import Field, field_of
from meantime.ingest.detect.kinds import words
from meantime.ingest.detect.kinds.words import ACTIVITY, FIRM, PLAN
from meantime.ingest.detect.roles import Roles, ranked
from meantime.ingest.detect.shapes import FLAG, SURE, TYPE
from meantime.ingest.files.sheet import Sheet

CAUSES = {"cause", "failure", "down", "mode"}
_TELLING = {"type", "class", "department", "planned", "maintenance", "record", *CAUSES}
_UNRELATED = {"asset", "machine", "severity", "priority", "other", "origin", "component", "part"}
_UNRELATED |= {"area", "line", "site", "floc", "shift", "crew", "restored", "closed", "material"}


def choose_witnesses(sheet: Sheet, roles: Roles, fields: list[Field]) -> None:
    """The column that says most of the rows' kinds, then those that add to it."""
    if "type" in roles:
        roles.witnesses = [field_of(sheet, (at,)) for at in roles["type"].columns]
    if not roles.is_open("type") or sheet.settings.kind:
        return
    free = [field for field in roles.free(fields) if field.holds]
    scores = {field: score for field in free if (score := _merit(sheet, roles, field)) > 0}
    flags = [f for f in ranked(sheet, FLAG, free) if _says_yes(sheet, f)]
    for flag in flags:
        scores[flag] = 0.9 if "failure" in flag.ideas else 1.4
    if not scores:
        return
    first, *rest = sorted(scores, key=lambda field: (-scores[field], field.header))
    if words.known_share(sheet, first, FIRM) * sheet.profile.filled(first.columns) >= 0.8:
        firm = [f for f in rest if words.known_share(sheet, f, FIRM) >= 0.8 and _mixes(sheet, f)]
        roles.rivals["type"], rest = [f for f in firm if scores[f] > scores[first] - 0.2], []
    rest = [f for f in rest if _adds_to(sheet, first, f)]
    roles.witnesses = [first, *rest[:2]]
    breakdown = next((flag for flag in flags if "failure" in flag.ideas), None)
    if breakdown and breakdown != first and roles.is_open("stopped"):
        roles.fields["stopped"] = breakdown


def _says_yes(sheet: Sheet, flag: Field) -> bool:
    return any(sheet.vocabulary.answer(value) for value in sheet.profile.counts(flag.columns))


def _merit(sheet: Sheet, roles: Roles, field: Field) -> float:
    """Its header, and the share of rows on which its words say something. 0 is no witness."""
    profile, values = sheet.profile, sheet.profile.counts(field.columns)
    named = TYPE.score(field) >= SURE
    unrelated = field.ideas & _UNRELATED and not field.ideas & {"down", "cause"}
    if "text" not in field.holds or unrelated or not values or profile.is_prose(field.columns):
        return 0
    said = {value: words.verdict(sheet, value) for value, _ in values.most_common(200)}
    mapped = (
        sum(values[value] for value in said if words.stated_kind(sheet, value)) / values.total()
    )
    is_coded = "flag" in field.holds or profile.is_figures(field.columns)
    if is_coded and not (named or (mapped and field.ideas & _TELLING - CAUSES)):
        return 0
    if "status" in field.ideas and mapped < 0.5:
        is_outcome = any(runs_while_down(sheet, roles, field, value) for value in said)
        if is_outcome or not _lists_states(sheet, said):
            return 0

    def share(least: float = 0, but: str = "") -> float:
        found = [value for value, v in said.items() if v and v.weight >= least and v.kind != but]
        return sum(values[value] for value in found) / values.total()

    known = max(share(ACTIVITY), mapped)
    tells_apart = share(but="corrective") > 0.02 or mapped > 0
    # "Service" in the name of every customer's line says nothing of the work.
    by_chance = share(but="corrective") - share(ACTIVITY, "corrective") > 0.85
    if by_chance and not (named or mapped or "department" in field.ideas):
        return 0
    if _is_remark(field):
        return 0.05 * (share(PLAN, "corrective") > 0.1)
    if known < 0.5 and (len(values) > 1 or not named) and _describes_asset(sheet, roles, field):
        return 0
    if not share() and not mapped and profile.filled(field.columns) < 0.2:
        return 0  # a detail of a few rows
    if named:
        is_bare = "category" in field.meaning.marks or field.ideas <= {"type", "id"}
        header = TYPE.score(field) - (0.5 if is_bare else 0.3)
    elif field.ideas & {"status", *_TELLING} and (known or tells_apart or share() > 0.5):
        header = 0.3 if tells_apart else 0.1
    elif share(PLAN) >= 0.8 or (share(PLAN, "corrective") >= 0.1 and share() >= 0.4) or mapped:
        header = 0.1
    else:
        return 0
    telling = known + 0.3 * (share() - share(ACTIVITY)) + 0.3 * share(PLAN)
    merit = header + telling * (1 if tells_apart or named else 0.3)
    return merit * (0.3 + 0.7 * profile.filled(field.columns))


def _lists_states(sheet: Sheet, said: dict[str, words.Verdict | None]) -> bool:
    """A machine's states tell its stops apart; an order's statuses do not."""
    kinds = {v.kind for value, v in said.items() if v and not words.status_of(sheet, value)}
    closes = any(words.status_of(sheet, value) == "closed" for value in said)
    known = sheet.vocabulary  # "OK" alone may be said of anything
    runs = any(known.is_a("running", v) or "down" in known.meaning(v).ideas for v in said)
    if "ignore" in kinds and (runs or len(kinds) > 1):
        return True
    spared = {v.kind for v in said.values() if v and v.weight >= PLAN} - {"corrective", "ignore"}
    return "corrective" in kinds and bool(spared or "operational" in kinds) and not closes


def runs_while_down(sheet: Sheet, roles: Roles, field: Field, value: str) -> bool:
    """On rows that have downtime, "Operating" is a department, or how the job left the machine."""
    profile, down = sheet.profile, roles.first("down")
    start, end = roles.first("down_start"), roles.first("down_end")
    if "running" not in sheet.vocabulary.mentions("values", value):
        return False
    if down and "down" in down.ideas:
        hours = profile.numbers(down.columns)
    elif start and end and start != end and "down" in start.ideas:
        hours = profile.span(start.columns, end.columns)
    else:
        return False
    own = hours[np.array(profile.cells(field.columns), object) == value]
    return bool(np.sum(own > 0) > 0.8 * len(own))


def _describes_asset(sheet: Sheet, roles: Roles, field: Field) -> bool:
    """A type that never changes for an asset is the asset's."""
    asset, profile = roles.fields.get("asset"), sheet.profile
    if not asset or not field.ideas <= {"type", "class"} or profile.variety(asset.columns) > 0.5:
        return False
    return profile.determines(asset.columns, field.columns) > 0.95


def _is_remark(field: Field) -> bool:
    return bool(field.ideas & {"description", "remark"}) and not field.ideas & {"type", *CAUSES}


def _mixes(sheet: Sheet, field: Field) -> bool:
    said = (words.verdict(sheet, value) for value in sheet.profile.counts(field.columns))
    return {"corrective", "preventive"} <= {v.kind for v in said if v}


def _adds_to(sheet: Sheet, first: Field, other: Field) -> bool:
    if ("flag" in first.holds and "failure" in first.ideas) or _is_remark(other):
        return False
    if len(sheet.profile.counts(other.columns)) == 1 and sheet.profile.filled(other.columns) == 1:
        return False  # the same on every row
    if "flag" in other.holds:
        return "failure" not in other.ideas
    own = sheet.profile.counts(first.columns)
    return words.known_share(sheet, other) > (0.1 if other.ideas & CAUSES else 0.4) or any(
        words.stated_kind(sheet, value)
        for value in sheet.profile.counts(other.columns)
        if value not in own
    )


def is_work_types(sheet: Sheet, field: Field) -> bool:
    """A list of work types may hold any kind. In a list of causes, what is strange is a fault."""
    if "flag" in field.holds and FLAG.score(field):
        return True
    if field.ideas & {"department", *CAUSES} or _is_remark(field):
        return False
    if TYPE.score(field) >= SURE and "category" not in field.meaning.marks:
        return True
    of_work = words.known_share(sheet, field, ACTIVITY, but="operational")
    of_production = words.known_share(sheet, field, ACTIVITY) - of_work
    return of_work >= 0.7 - 0.2 * ("type" in field.ideas) and of_production < 0.1
