"""What each sheet of a file holds: orders, repairs, readings, production, a register or none."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from meantime._core import some
from meantime.ingest.detect.columns import assets, context, lengths, times
from meantime.ingest.detect.columns.asset_keys import doubt_asset
from meantime.ingest.detect.fields import Field, field_of, fields_of
from meantime.ingest.detect.kinds import words
from meantime.ingest.detect.kinds.states import find_states
from meantime.ingest.detect.kinds.witnesses import choose_witnesses, is_work_types
from meantime.ingest.detect.questions import column
from meantime.ingest.detect.roles import DURATIONS, TIMES, Roles, assign, ranked, stated
from meantime.ingest.detect.shapes import (
    COST_PARTS,
    LOG_RULES,
    PRODUCTION_RULES,
    REGISTER_RULES,
)
from meantime.ingest.files.sheet import Sheet
from meantime.ingest.settings import LOG_ROLES, REGISTER_ROLES, role_of
from meantime.ingest.values.dates import Stamps
from meantime.ingest.values.numbers import header_unit

DATES = ("in_service", "retired", "last_renewal")
_EVENT_ROLES = {"down", "repair", "failure_mode", "down_end", "work_end", "work_order"}
_IN_PRODUCTION = {"down_start": "start", "down_end": "end"}
_NEEDS = {"asset": "the asset", "down_start": "the date of the failure or the work"}
_OF_MAINTENANCE = {"failure", "down", "work", "maintenance", "order", "ticket", "corrective"}
_OF_MAINTENANCE |= {"preventive", "cause", "overhaul", "restored"}


@dataclass(eq=False)
class Reading:
    """The decisions on one sheet."""

    sheet: Sheet
    content: str  # or `skip`
    roles: Roles
    lacks: str = ""  # why it is skipped
    production: Roles | None = None  # of a sheet that gives OEE, beside its stops or alone
    records: pd.DataFrame | None = None
    stamps: dict[str, Stamps] = field(default_factory=dict)
    meanings: dict[str, dict[str, str | None]] = field(default_factory=dict)
    type_rows: Counter[str] = field(default_factory=Counter)  # of each value that tells a kind
    kind: str | None = None  # of every row
    date_order: str | None = None  # where a date needed one

    def skip(self, why: str) -> None:
        self.content, self.lacks, self.roles, self.production = "skip", why, Roles(), None
        self.records = None
        self.sheet.doubts.clear()


def classify(sheet: Sheet, is_register: bool) -> Reading:
    reading = _content(sheet, is_register)
    if reading.content in ("orders", "repairs"):
        context.choose_class(sheet, reading.roles, fields_of(sheet))
        context.choose_context(sheet, reading.roles, fields_of(sheet), is_register=False)
    return reading


def _content(sheet: Sheet, is_register: bool) -> Reading:
    content = sheet.settings.content
    if content == "skip":
        return Reading(sheet, "skip", Roles())
    if not sheet.own:
        return Reading(sheet, "skip", Roles(), "it is empty. Export the table again.")
    fields = fields_of(sheet)
    roles, register = log_roles(sheet, fields), register_roles(sheet, fields)
    has = roles.fields.keys() - ({"work_order"} if "work_order" in roles.found_as else set())
    dated, events = has & set(TIMES), has & _EVENT_ROLES
    if content == "register" or (
        not content and _is_register(sheet, fields, roles, register, events)
    ):
        return (
            Reading(sheet, "register", register) if "asset" in register else _skip(sheet, "asset")
        )
    if is_register and not content:
        return _skip(sheet, "asset")
    production = None if content else production_roles(sheet, fields)
    if production and lacks_for_oee(production):
        if _is_only_production(sheet, roles, production):
            return _skip_production(sheet, production)
        production = None
    has_stops = roles.witnesses and events and "asset" not in roles.found_as
    if production and (not has_stops or _is_only_production(sheet, roles, production)):
        return Reading(sheet, "production", production, production=production)
    if not content and _is_repairs(sheet, roles):
        if "asset" in roles.found_as:
            del roles.fields["asset"]
        doubt_asset(sheet, roles, fields)
        lengths.doubt_times(sheet, roles, fields)
        return Reading(sheet, "repairs", roles)
    if not dated or not ("asset" in roles or sheet.settings.asset):
        return _skip(sheet, "asset" if dated else "down_start")
    named = sheet.settings.kind or words.speaks_of_failures(sheet.name, sheet.vocabulary)
    only_meter = (
        "meter" in has and not events and not has & {"type", "component", "description", "cost"}
    )
    if content == "readings" or (not content and only_meter and not named):
        return Reading(sheet, "readings", roles) if "meter" in roles else _skip(sheet, "meter")
    if not sheet.settings.kind:
        find_states(sheet, roles, fields)
    doubt_asset(sheet, roles, fields)
    lengths.doubt_times(sheet, roles, fields)
    _doubt_stopped(sheet, roles)
    _doubt_zeros(sheet, roles)
    return Reading(sheet, "orders", roles, production=production)


def register_roles(sheet: Sheet, fields: list[Field]) -> Roles:
    shared = {k: v for k, v in sheet.settings.columns.items() if k != "name" and "(" not in v[:1]}
    roles = stated(sheet, fields, shared | sheet.settings.register_columns, REGISTER_ROLES)
    profile = sheet.profile

    def is_plausible(role: str, field: Field) -> bool:
        return role != "asset" or profile.variety(field.columns) > 0.9

    assign(sheet, roles, fields, REGISTER_RULES[:1], is_plausible)
    assign(sheet, roles, fields, REGISTER_RULES)
    return roles


def production_roles(
    sheet: Sheet, fields: list[Field], columns: dict[str, str] | None = None
) -> Roles:
    names = [rule.role for rule in PRODUCTION_RULES]
    # `--column` has a log's names for the roles that both have.
    named = {_IN_PRODUCTION.get(role, role): name for role, name in sheet.settings.columns.items()}
    names += [role for role in named if role_of(role) == "down"]
    roles = stated(sheet, fields, named if columns is None else _only_asset(named) | columns, names)
    assign(sheet, roles, fields, PRODUCTION_RULES)
    return roles


def _only_asset(columns: dict[str, str]) -> dict[str, str]:
    return {role: header for role, header in columns.items() if role == "asset"}


def lacks_for_oee(roles: Roles) -> tuple[str, ...]:
    """The first set of roles of which a production log needs one and has none."""
    needed = [
        ("start", "date"),
        ("planned", "end", "running"),
        ("ideal_cycle", "ideal_rate", "target"),
    ]
    needed += [("total", "scrap"), ("good", "scrap"), ("total", "good")]
    return next((either for either in needed if roles.fields.keys().isdisjoint(either)), ())


def log_roles(sheet: Sheet, fields: list[Field]) -> Roles:
    roles = stated(sheet, fields, sheet.settings.columns, LOG_ROLES)
    if sheet.settings.asset:
        roles.fields.pop("asset", None)
        roles.given.add("asset")
    times.choose_times(sheet, roles, fields)
    assets.choose_asset(sheet, roles, fields)
    choose_witnesses(sheet, roles, fields)
    # A list of causes tells the kind, and is still the failure mode.
    telling = [f for f in roles.witnesses if is_work_types(sheet, f) or "status" in f.ideas]
    rest = [field for field in fields if field not in telling]
    named = roles.fields.pop("type", None)
    assign(sheet, roles, rest, LOG_RULES, lambda role, f: _is_plausible(sheet, roles, role, f))
    roles.fields |= {"type": named} if named else {}
    if (
        roles.witnesses
        and "type" not in roles
        and roles.witnesses != [roles.fields.get("failure_mode")]
    ):
        roles.fields["type"] = field_of(sheet, tuple(f.columns[0] for f in roles.witnesses))
    elif not roles.witnesses and "failure_mode" in roles and not sheet.settings.kind:
        roles.witnesses = [field_of(sheet, roles["failure_mode"].columns[:1])]
    lengths.choose_length(sheet, roles, fields)
    free = roles.free(fields)
    for candidate in sorted(free, key=lambda field: field.header):
        is_known = "status" in roles and _holds_statuses(sheet, roles["status"])
        if "status" not in roles.given and not is_known and _holds_statuses(sheet, candidate):
            roles.fields["status"] = candidate
    parts = [next(iter(ranked(sheet, rule, free)), None) for rule in COST_PARTS]
    if roles.is_open("cost") and all(parts):
        roles.fields["cost"] = field_of(sheet, tuple(sorted(f.columns[0] for f in parts if f)))
    for role in DURATIONS:
        if role in roles and (unit := header_unit(sheet, roles[role].columns[0])):
            roles.units.setdefault(role, unit)
    roles.move("row_id", "work_order")
    roles.fields.pop("row_id", None)
    return roles


def _holds_statuses(sheet: Sheet, field: Field) -> bool:
    if "status" not in field.ideas or field.ideas & {"asset", "machine", "other"}:
        return False
    known = [words.status_of(sheet, cell) for cell in sheet.sample(field.columns[0])]
    return "closed" in known and known.count(None) <= len(known) / 5


def _is_plausible(sheet: Sheet, roles: Roles, role: str, field: Field) -> bool:
    """Checks on the values, where a header alone would mislead."""
    profile, columns = sheet.profile, field.columns
    if role == "row_id":  # "Fault code" names a failure mode, "Fault ID" a row
        counts = "plural" in field.meaning.marks
        return profile.variety(columns) >= 0.8 and "code" not in field.meaning.marks and not counts
    if role == "operation":
        return not profile.share(columns, r"\D")
    if role == "stopped":
        return any(sheet.vocabulary.answer(value) for value in profile.counts(columns))
    if role == "count":
        counts = "plural" in field.meaning.marks or "quantity" in field.ideas
        start, values = roles.first("down_start"), profile.numbers(columns)
        totals = start and not profile.is_timed(start.columns) and not roles.first(*TIMES[1:])
        return bool(counts and totals and not np.any(values % 1 > 0) and np.any(values > 1))
    if role == "failure_mode":
        cells = sheet.sample(columns[0])
        is_prose = "description" in field.ideas and len(set(cells)) > max(20, 0.7 * len(cells))
        is_length = "number" in field.holds and bool(
            field.ideas & {"time", "down"} and not field.ideas & {"id", "cause", "type"}
        )
        is_serial = len(cells) > 20 and profile.variety(columns) > 0.9 and "number" in field.holds
        return "flag" not in field.holds and not (is_prose or is_length or is_serial)
    return True


def _doubt_stopped(sheet: Sheet, roles: Roles) -> None:
    """A box that is seldom ticked may only be one that people forget."""
    if "stopped" in roles and "stopped" not in roles.given:
        field, profile = roles["stopped"], sheet.profile
        yes = sum(
            n
            for value, n in profile.counts(field.columns).items()
            if sheet.vocabulary.answer(value)
        )
        if yes < 0.1 * profile.size:
            trust = {"Yes": column("stopped", field.header)}
            drop = {"No: leave it out": column("stopped")}
            of_stops = any("down" in roles[role].ideas for role in TIMES if role in roles)
            sheet.doubt(
                "stopped",
                f"Did the asset stop only where {field.header!r} says so?",
                f"It says so on {yes / profile.size:.0%} of the rows.",
                drop | trust if of_stops else trust | drop,
            )


def _is_repairs(sheet: Sheet, roles: Roles) -> bool:
    """Work with no time of failure. A row that completes no failure is an order by itself."""
    dated = bool(roles.fields.keys() & set(TIMES))
    has_asset = bool(sheet.settings.asset) or ("asset" in roles and "asset" not in roles.found_as)
    if "down_start" in roles and roles["down_start"].ideas & {"failure", "down", "reported"}:
        return False
    if words.speaks_of_repairs(sheet) and has_asset and dated:
        return True
    numbered = "work_order" in roles and "down_start" not in roles and (dated or "repair" in roles)
    is_typed = "type" in roles and (has_asset or roles.found_as.get("asset") == "plain values")
    return numbered and not is_typed


def _is_register(
    sheet: Sheet, fields: list[Field], roles: Roles, register: Roles, events: set[str]
) -> bool:
    """One row an asset, described by class or area, with no date of an event."""
    described = register.fields.keys() & {"class", "area", "name", *DATES}
    if sheet.grid.sheet and _is_pick_lists(sheet, fields):
        return False
    if "asset" not in register or not (described or any("model" in f.ideas for f in fields)):
        return False
    own = [register[role] for role in DATES if role in register]
    dates = [roles[role] for role in TIMES if role in roles and roles[role] not in own]
    explicit = any(date.ideas & {"installed", "acquired", "retired"} for date in own)
    if events - {"down_end"} or any(date.ideas & {"failure", "down", "work"} for date in dates):
        return False
    if not explicit and any(candidate.holds & {"date", "month"} for candidate in fields):
        return False
    key = ", ".join(f"c{at}" for at in register["asset"].columns)
    distinct = sheet.value(f"SELECT count(DISTINCT ({key})) FROM {sheet.table}")
    return distinct >= 0.9 * sheet.rows and (not dates or "type" not in roles)


def _is_pick_lists(sheet: Sheet, fields: list[Field]) -> bool:
    """The choices of a form's drop-down boxes: lists of different lengths, side by side."""
    lists = [f.columns for f in fields if f.holds and "origin" not in f.ideas]
    short = [c for c in lists if sheet.profile.filled(c) < 0.5 and sheet.profile.variety(c) == 1]
    return len(short) > max(1, len(lists) / 2)


def _skip(sheet: Sheet, role: str) -> Reading:
    found = "Its columns are" if sheet.header_line else "It has no header row, so its columns are"
    lacks = f"no usable column for {_NEEDS.get(role, role)}."
    dates = [field.header for field in fields_of(sheet) if "date" in field.holds]
    if role != "down_start":
        lacks += f" Name it with --column {role}=HEADER."
    elif dates:
        lacks += f" Its dates are in {some(dates)}, which by their names are not of a stop."
    else:
        lacks += " No column holds dates: export it with one, for --column down_start=HEADER."
    return Reading(
        sheet, "skip", Roles(), f"{lacks} {found}: {some(sheet.headers[: sheet.own], 40)}."
    )


def _is_only_production(sheet: Sheet, roles: Roles, production: Roles) -> bool:
    """A shift's downtime beside its output, with no reason, is no failure."""
    counts = production.fields.keys() & {"total", "good", "scrap"}
    of_stops = roles.first("failure_mode", "work_order", "repair") or roles.given & {"down", "type"}
    says_why = any(words.known_share(sheet, f) > 0.3 for f in roles.witnesses)
    return len(counts) > 1 and not (of_stops or says_why)


def _skip_production(sheet: Sheet, production: Roles) -> Reading:
    either = lacks_for_oee(production)
    flag = "down_start" if either[0] == "start" else either[0]
    lacks = (
        f"it looks like a production log, but no column gives {' or '.join(either)}. Name one "
        f"with --column {flag}=HEADER, or add it. If its rows are stops, pass "
        f"--column down_minutes=HEADER. Its columns are: {some(sheet.headers[: sheet.own], 40)}."
    )
    return Reading(sheet, "skip", Roles(), lacks)


def likeness(reading: Reading) -> float:
    """How much a sheet of orders looks like a maintenance log: under 0 it is about other things."""
    sheet, roles = reading.sheet, reading.roles
    ideas = [field.ideas for field in fields_of(sheet)]
    name = sheet.vocabulary.meaning(sheet.grid.sheet).ideas
    signs = sum(bool(found & _OF_MAINTENANCE) for found in (*ideas, name))
    signs += 2 * any(words.known_share(sheet, f, words.ACTIVITY) > 0.3 for f in roles.witnesses)
    against = sum("elsewhere" in found for found in (*ideas, name))
    if against > signs:
        return -1
    start = roles.first(*TIMES)
    usable = sheet.profile.filled(roles["asset"].columns) if "asset" in roles else 1
    usable *= sheet.profile.filled(start.columns[:1]) if start else 1
    sure = 0.3 if "asset" in roles.found_as else 1
    return (0.2 + 0.8 * min(signs, 3) / 3) * sure * usable


def _doubt_zeros(sheet: Sheet, roles: Roles) -> None:
    """A shift's diary lists every job, and times only those that stopped the machine."""
    start, end, down = (roles.first(role) for role in ("down_start", "down_end", "down"))
    typed = sheet.settings.kind or any(is_work_types(sheet, f) for f in roles.witnesses[:1])
    if not (start and end and down) or typed or not roles.is_open("stopped"):
        return
    profile = sheet.profile
    none = (profile.numbers(down.columns) == 0) & (profile.span(start.columns, end.columns) == 0)
    if 0.5 < none.mean() < 1:
        sheet.doubt(
            "zeros",
            f"Did the asset stop where {down.header!r} is 0?",
            f"{none.mean():.0%} of the rows have 0, and end as they begin.",
            {
                "No: those jobs were done while it ran": column("stopped", down.header),
                "Yes: they are failures too": column("stopped"),
            },
        )
