"""Which column says how long a stop lasted, and the doubts about its times."""

import numpy as np

from meantime._core import some
from meantime.ingest.detect.columns.times import NOT_OF_A_STOP, free_dates
from meantime.ingest.detect.fields import Field, field_of, is_foreign
from meantime.ingest.detect.kinds.overlooked import of_maintenance, reason_columns
from meantime.ingest.detect.questions import Args, column
from meantime.ingest.detect.roles import Roles, assign, ranked
from meantime.ingest.detect.shapes import DOWN
from meantime.ingest.files.sheet import Sheet
from meantime.ingest.values.numbers import header_unit
from meantime.ingest.values.spellings import HOURS_IN

_LONG = {*HOURS_IN, "duration", "time"}
_LIKELY = 0.5  # the merit from which a length found by its values is suggested


def choose_length(sheet: Sheet, roles: Roles, fields: list[Field]) -> None:
    profile = sheet.profile
    start, end = roles.first("down_start", "work_start"), roles.first("down_end", "work_end")

    def agrees(field: Field) -> bool:
        return bool(
            start and end and profile.equals_span(field.columns, start.columns, end.columns)
        )

    def is_plausible(_: str, field: Field) -> bool:
        if _is_repeated_total(sheet, roles, field):
            return False
        if start and end and _in_milliseconds(sheet, field, start, end):
            return False
        if field.ideas & _LONG:
            return not ("flag" in field.holds and field.ideas == {"down", "time"})
        # "Stops" counts them, and "Outage" beside an end may number them.
        numbering = "plural" in field.meaning.marks or profile.is_counter(field.columns)
        serial = profile.size >= 20 and profile.variety(field.columns) > 0.97
        numbering |= bool(end and serial and profile.share(field.columns, r"^\d{4,}$") > 0.9)
        return "flag" not in field.holds and (agrees(field) or not numbering)

    assign(sheet, roles, fields, [DOWN], is_plausible)
    if "down" in roles and "down" not in roles.given:
        of_asset = (
            {"line"}
            if roles.first("asset") and "line" in roles["asset"].ideas
            else {"asset", "machine"}
        )

        def merit(field: Field) -> tuple[bool, bool, float]:
            # A coarser unit is often rounded.
            fine = bool(field.ideas & {"minutes", "seconds"}) - ("days" in field.ideas) / 2
            total = np.nansum(profile.numbers(field.columns)) > 0
            return bool(total), agrees(field), bool(field.ideas & of_asset) + 0.5 * fine

        options = [roles["down"], *roles.rivals.get("down", ())]
        if not roles["down"].ideas & {"down", "failure"}:  # the values outweigh a vague header
            options += [f for f in ranked(sheet, DOWN, roles.free(fields)) if agrees(f)]
        best, *rest = sorted(options, key=merit, reverse=True)
        rest = [f for f in rest if merit(f)[:2] == merit(best)[:2] and not agrees(f)]
        rest = [
            f
            for f in rest
            if not set() < f.ideas ^ best.ideas <= HOURS_IN.keys() or "days" not in f.ideas
        ]
        roles.fields["down"], roles.rivals["down"] = (
            _with_other_part(sheet, best, roles.free(fields) + rest),
            rest,
        )
        if len(roles["down"].columns) > 1:
            roles.rivals["down"] = []
    if "repair" in roles and "repair" not in roles.given:
        roles.fields["repair"] = _with_other_part(sheet, roles["repair"], roles.free(fields))


def _in_milliseconds(sheet: Sheet, field: Field, start: Field, end: Field) -> bool:
    """No role takes that unit, and the timestamps say the same."""
    hours, stated = (
        sheet.profile.span(start.columns, end.columns),
        sheet.profile.numbers(field.columns),
    )
    return bool(np.sum(stated > 1e6 * np.where(hours > 0, hours, np.inf)) > np.sum(stated > 0) / 2)


def _is_repeated_total(sheet: Sheet, roles: Roles, field: Field) -> bool:
    """Reports print an asset's total, or its count of stops, on each of its rows."""
    asset, profile = roles.first("asset"), sheet.profile
    if not asset or not field.holds or profile.variety(asset.columns) > 0.2:
        return False
    varies = "total" in field.ideas or len(profile.counts(field.columns)) > 9
    return varies and profile.determines(asset.columns, field.columns) > 0.99


def _with_other_part(sheet: Sheet, chosen: Field, free: list[Field]) -> Field:
    """Whole hours and the minutes left over are one duration in two columns."""
    units = {"hours", "minutes"}
    for other in free:
        both = sorted((chosen, other), key=lambda part: "minutes" in part.ideas)
        if other.ideas ^ chosen.ideas == units and other.ideas & units and other.holds:
            hours, minutes = (f"try_cast(c{part.columns[0]} AS DOUBLE)" for part in both)
            if not sheet.has(f"{hours} % 1 > 0 OR {minutes} >= 60"):
                return field_of(sheet, both[0].columns + both[1].columns)
    return chosen


def _likely_unit(sheet: Sheet, field: Field) -> str:
    values = sheet.profile.numbers(field.columns)
    values = values[values > 0]
    usual = np.median(values) if len(values) else 0
    # People round minutes to fives, and hours to halves.
    is_round = usual >= 15 or (usual >= 5 and np.mean(values % 5 == 0) > 0.6)
    in_minutes = usual > 48 or (is_round and bool(np.all(values % 1 == 0)))
    return header_unit(sheet, field.columns[0]) or ("minutes" if in_minutes else "hours")


def doubt_times(sheet: Sheet, roles: Roles, fields: list[Field]) -> None:
    for role, ask, says in (
        ("down_start", "When does a stop begin?", "A stop begins at"),
        ("down_end", "When does a stop end?", "A stop ends at"),
        ("down", "Which column is the downtime?", "The downtime is"),
    ):
        guessed, rivals = roles.found_as.get(role) == "values", roles.rivals.get(role, [])
        if role not in roles or role in roles.given:
            continue
        if role == "down_start" and roles.start_is_paperwork and not guessed:
            continue  # to name a time of report is to vouch for it as the start of a stop
        if role != "down" and not guessed:
            rivals = [f for f in roles.free(rivals) if f.ideas == roles[role].ideas and f in fields]
        if guessed or rivals:
            options = [roles[role], *rivals[:2]]
            choices = {f"{says} {f.header!r}": _args(sheet, role, f) for f in options}
            evidence = sheet.profile.evidence(options)
            sheet.doubt(role, ask, evidence, choices, by_values=guessed)
    start = roles.first("down_start", "work_start")
    kinds = {} if roles.witnesses or roles.first("down_end", "work_end") else reason_columns(sheet)
    if kinds:
        _doubt_reason_columns(sheet, roles, kinds)
    elif start and not roles.first("down_end", "work_end", "down", "repair"):
        _length_by_values(sheet, roles, fields, start)


def _doubt_reason_columns(sheet: Sheet, roles: Roles, kinds: dict[Field, str]) -> None:
    if "down" in roles.given:
        return
    counted = list(of_maintenance(kinds))
    joined = field_of(sheet, tuple(field.columns[0] for field in counted))
    units = [_likely_unit(sheet, counted[0])]
    units += [] if header_unit(sheet, joined.columns[0]) else ["hours", "minutes"]
    names = some([repr(field.header) for field in counted])
    choices = {f"{names}, in {unit}": column(f"down_{unit}", joined.header) for unit in units}
    if (total := roles.first("down")) and total not in counted:
        choices[f"All of {total.header!r}"] = _args(sheet, "down", total)
    sheet.doubts[:] = [doubt for doubt in sheet.doubts if doubt.id != "down"]
    sheet.doubt(
        "down",
        "Which columns are the time lost to failures and maintenance?",
        f"Each reason seems to have its own: {some([repr(f.header) for f in kinds], 8)}. Those "
        "not chosen count in no figure. For another mix, pass --column down_minutes=A+B.",
        choices,
    )


def _args(sheet: Sheet, role: str, field: Field) -> Args:
    return column(f"down_{_likely_unit(sheet, field)}" if role == "down" else role, field.header)


def _length_by_values(sheet: Sheet, roles: Roles, fields: list[Field], start: Field) -> None:
    """With no length under a known header: a later moment, or a figure that looks like one."""
    if roles.given & {"down", "down_end"}:
        return
    profile = sheet.profile
    foreign = is_foreign(fields)
    ends = [end for end in free_dates(roles, fields) if _may_end(sheet, start, end)]
    merits = {end: 0.7 + 0.2 * profile.filled(end.columns) for end in ends}
    for field in roles.free(fields):
        repeats = any(profile.equals_span(field.columns, start.columns, e.columns) for e in ends)
        if not repeats and (merit := _merit_as_length(sheet, roles, field, foreign)):
            merits[field] = merit
    best = sorted(merits, key=lambda field: (-merits[field], field.header))[:3]
    choices: dict[str, Args] = {}
    for field in best:
        if field in ends:
            choices[f"A stop ends at {field.header!r}"] = column("down_end", field.header)
            continue
        is_bare = field is best[0] and not header_unit(sheet, field.columns[0])
        for unit in (_likely_unit(sheet, field), *(("hours", "minutes") if is_bare else ())):
            label = f"{field.header!r} is the downtime, in {unit}"
            choices[label] = column(f"down_{unit}", field.header)
    if best:
        # Among many figures that look alike, the first would be a length only by luck.
        alike = sum(merit > merits[best[0]] - 0.03 for merit in merits.values())
        is_likely = merits[best[0]] > _LIKELY and alike <= 4
        none = {"The log does not say how long a stop lasts": column("down_end")}
        sheet.doubt(
            "length",
            "Does a column say how long each stop lasted?",
            profile.evidence(best),
            choices | none if is_likely else none | choices,
            by_values=foreign,
        )


def _may_end(sheet: Sheet, start: Field, end: Field) -> bool:
    profile = sheet.profile
    if end.ideas & {"created", "reported", "start"}:
        return False
    timed = all(np.any(profile.moments(field.columns) % 24 > 0) for field in (start, end))
    varies = profile.span_varies(start.columns, end.columns) or profile.size < 30
    return timed and varies and profile.follows(start.columns, end.columns) > 0.9


def _merit_as_length(sheet: Sheet, roles: Roles, field: Field, foreign: bool) -> float:
    profile, columns = sheet.profile, field.columns
    if "number" not in field.holds or "flag" in field.holds or field.ideas & NOT_OF_A_STOP:
        return 0
    values = profile.numbers(columns)
    positive = values[values > 0]
    if len(positive) <= 0.3 * len(values) or np.any(values < 0) or profile.is_counter(columns):
        return 0
    of_a_stop = field.ideas & {"down", "duration", "failure", "work", "maintenance"}
    hinted = of_a_stop and field.ideas & _LONG and not field.ideas & {"id", "start", "end"}
    if "distance" in field.meaning.marks and field.meaning.unknown:  # the length of a stroke
        return 0
    has_unit = profile.share(columns, r"\d:\d\d|\d ?[^\W\d]") > 0.5
    if (hinted and DOWN.score(field)) or (has_unit and field.ideas <= {"total", *_LONG}):
        return 0.6 + DOWN.score(field) / 2
    # Lengths vary widely, unlike codes, readings and the facts of an asset.
    distinct = len(set(positive))
    varied = distinct >= min(6, len(positive) / 6) and positive.std() > 0.3 * positive.mean()
    if not varied or not (field.ideas <= _LONG or field.ideas - {"asset"} == {"time"}):
        return 0
    if "asset" in roles and profile.determines(roles["asset"].columns, columns) > 0.9:
        return 0
    # Only minutes divided by 60 end in 0.3333 and 0.8333.
    minutes = positive * 60
    whole = np.abs(minutes - minutes.round()) < 0.01
    if whole.mean() > 0.8 and np.mean(minutes[whole].round() % 3 > 0) > 0.1:
        return 0.6
    understood = field.ideas and not field.meaning.unknown
    rounded = float(np.mean(positive % 5 == 0))
    skewed = positive.mean() > 1.1 * np.median(positive) or np.any(positive % 1) or rounded > 0.6
    # Most stops are short and a few are long, unlike a wind speed or a chapter's number.
    if not (foreign or understood) and positive.std() < 0.9 * positive.mean() and rounded < 0.6:
        return 0
    return (
        (0.55 if (foreign and skewed) or understood else 0.3)
        + 0.01 * rounded
        + 0.02 * (distinct > 9)
    )
