"""Columns that say more of an order or an asset. They raise no question and move no stop."""

from collections.abc import Callable, Iterable

from meantime.ingest.detect.columns.asset_evidence import THINGS
from meantime.ingest.detect.columns.assets import PLACES
from meantime.ingest.detect.fields import WHEN, Field, field_of
from meantime.ingest.detect.kinds.witnesses import is_work_types
from meantime.ingest.detect.kinds.words import known_share
from meantime.ingest.detect.roles import TIMES, Roles, stated
from meantime.ingest.files.sheet import Sheet
from meantime.ingest.settings import ASSET_CONTEXT, ORDER_CONTEXT

_NAMING = {"id", "name", "description"}
_OF_AN_ORDER = {"order", "ticket", "work", "maintenance", "record"}
_TOLD = {"description", "remark", "failure", "cause", "mode", "restored", "work", "maintenance"}

Finder = Callable[[Sheet, Roles, list[Field]], Field | None]


def choose_context(sheet: Sheet, roles: Roles, fields: list[Field], is_register: bool) -> None:
    """These take no column away from another role, so `Department` may also be the area."""
    names = ASSET_CONTEXT if is_register else ASSET_CONTEXT + ORDER_CONTEXT
    columns = sheet.settings.columns | (sheet.settings.register_columns if is_register else {})
    given = stated(sheet, fields, columns, names)
    fields = [field for field in fields if field.holds and "origin" not in field.ideas]
    for name in names:
        found = given.first(name) if name in given.given else _FINDERS[name](sheet, roles, fields)
        roles.context |= {name: found} if found else {}


def _fullest(sheet: Sheet, fields: Iterable[Field]) -> Field | None:
    """Of columns about as full, one of words goes before one of numbers."""

    def rank(field: Field) -> tuple[float, bool, int, str]:
        filled = round(sheet.profile.filled(field.columns), 1)
        return -filled, sheet.profile.is_figures(field.columns), len(field.ideas), field.header

    return min(fields, key=rank, default=None)


def _lists(sheet: Sheet, fields: list[Field], idea: str, may: set[str], most: int) -> list[Field]:
    """Those whose header says this and little else, with a few values that recur."""
    return [
        field
        for field in fields
        if idea in field.ideas
        and field.ideas <= {idea, *_NAMING, *may}
        and "text" in field.holds
        and 1 < len(sheet.profile.counts(field.columns)) <= most
    ]


def _shift(sheet: Sheet, _: Roles, fields: list[Field]) -> Field | None:
    return _fullest(sheet, _lists(sheet, fields, "shift", {"type", "work", "produced"}, 8))


def _department(sheet: Sheet, _: Roles, fields: list[Field]) -> Field | None:
    """Who answers for the stop or does the work. "Responsible" may head people's names instead."""
    named = _lists(sheet, fields, "department", {"other", "down", "failure", *_OF_AN_ORDER}, 60)
    named = [f for f in named if "person" not in f.meaning.marks or known_share(sheet, f) > 0.3]
    crews = _lists(sheet, fields, "crew", {"department", "maintenance"}, 60)
    crews = [f for f in crews if not f.holds & {"number", "flag"} and known_share(sheet, f) > 0.3]
    return _fullest(sheet, named or crews)


def _stop_reason(sheet: Sheet, roles: Roles, _: list[Field]) -> Field | None:
    reasons = [
        field
        for field in roles.witnesses
        if not ("flag" in field.holds or "department" in field.ideas or is_work_types(sheet, field))
    ]
    mode = roles.fields.get("failure_mode")
    return reasons[0] if reasons and not (mode and mode.columns == reasons[0].columns) else None


def _remarks(sheet: Sheet, roles: Roles, fields: list[Field]) -> Field | None:
    """The free text beside the description: what was found, and what was done."""
    profile = sheet.profile
    texts = [
        field
        for field in roles.free(fields)
        if field.ideas & _TOLD
        and field.ideas <= {"corrective", "down", *_TOLD, *_OF_AN_ORDER}
        and field.holds == {"text"}
        and profile.share(field.columns, r"\w \w|[\u3040-\u9fff]{4}") > 0.5
        and profile.variety(field.columns) > (0.2 if field.meaning.unknown else 0.02)
    ]
    texts.sort(key=lambda field: (-len(profile.counts(field.columns)), field.header))
    return field_of(sheet, tuple(field.columns[0] for field in texts[:3])) if texts else None


def _due(sheet: Sheet, roles: Roles, fields: list[Field]) -> Field | None:
    """A deadline, else the planned end, else the planned start."""
    may = {"planned", "basic", "start", "end", "closed", "other", *WHEN, *_OF_AN_ORDER}
    plans = [
        field
        for field in fields
        if "date" in field.holds
        and field.ideas & {"planned", "basic"}
        and field.ideas <= may
        and "next" not in field.meaning.marks
        and field != roles.first("down_start")
    ]
    ends = [field for field in plans if "start" not in field.ideas]
    return _fullest(sheet, [f for f in ends if "due" in f.meaning.marks] or ends or plans)


def _dated(sheet: Sheet, fields: list[Field], *ideas: str) -> Field | None:
    """The date of the first of these ideas that has one."""
    may = {"actual", *ideas, *WHEN, *_OF_AN_ORDER}
    dates = [field for field in fields if "date" in field.holds and field.ideas <= may]
    found = (_fullest(sheet, [f for f in dates if idea in f.ideas]) for idea in ideas)
    return next(filter(None, found), None)


def _created(sheet: Sheet, _: Roles, fields: list[Field]) -> Field | None:
    return _dated(sheet, fields, "created", "reported")


def _completed(sheet: Sheet, roles: Roles, fields: list[Field]) -> Field | None:
    """For orders that were due, and whose stops have no end."""
    is_needed = "due" in roles.context and not roles.first("work_end", "down_end")
    return _dated(sheet, fields, "end", "closed") if is_needed else None


def _location(sheet: Sheet, roles: Roles, fields: list[Field]) -> Field | None:
    """A functional location, else the site, area and line that go with each asset."""
    profile, asset = sheet.profile, roles.first("asset")
    flocs = [field for field in fields if field.ideas - {"id"} == {"floc"}]
    levels = [_lists(sheet, fields, idea, {"produced"}, 500) for idea in sorted(PLACES)]
    path = [f for level in levels if (f := _fullest(sheet, level)) and f != asset]
    if flocs or not asset or len(path) < 2 - ("area" not in roles):
        return _fullest(sheet, flocs)
    path = [f for f in path if profile.determines(asset.columns, f.columns) > 0.9]
    path.sort(key=lambda field: (len(profile.counts(field.columns)), field.header))
    if path in ([], [roles.first("area")]):
        return None
    return field_of(sheet, tuple(field.columns[0] for field in path))


def _parent(sheet: Sheet, roles: Roles, fields: list[Field]) -> Field | None:
    """In a list of orders, a bare "Parent" is another order."""
    parents = [
        field
        for field in fields
        if "parent" in field.meaning.marks
        and field.ideas <= {"other", *_NAMING, *THINGS}
        and (field.ideas & THINGS or not roles.first("work_order", *TIMES))
    ]
    return _fullest(sheet, [f for f in parents if not f.ideas & {"name", "description"}] or parents)


_FINDERS: dict[str, Finder] = {
    "location": _location,
    "parent": _parent,
    "shift": _shift,
    "department": _department,
    "stop_reason": _stop_reason,
    "remarks": _remarks,
    "due": _due,
    "created": _created,
    "completed": _completed,
}


def choose_class(sheet: Sheet, roles: Roles, fields: list[Field]) -> None:
    """A type, else a model, that several assets share and that never changes for one of them."""
    profile, asset = sheet.profile, roles.first("asset")
    if not asset or "class" in roles.given:
        return

    def goes_with_asset(field: Field, least: float) -> bool:
        return profile.determines(asset.columns, field.columns) > least

    def is_graded(field: Field) -> bool:
        """Machines of one "Risk class", high or low, are not of one kind."""
        is_qualified = field.meaning.unknown or field.ideas - {"type", "class", *THINGS}
        cues = (sheet.vocabulary.cues("severities", it) for it in profile.counts(field.columns))
        return bool(is_qualified) and all(said and all(key for _, key in said) for said in cues)

    # "Group" may be the crew, and "Class" that of the fault.
    found = roles.first("class")
    if found and (is_graded(found) or not (found.ideas & THINGS or goes_with_asset(found, 0.8))):
        del roles.fields["class"]
    free = [field for field in roles.free(fields) if field not in roles.witnesses]
    most = len(profile.counts(asset.columns)) - 1
    for idea in ("type", "class", "model") if "class" not in roles else ():
        sorts = [
            field
            for field in _lists(sheet, free, idea, THINGS, most)
            if field.ideas & {"model", *THINGS}
            or (not field.meaning.unknown and profile.variety(asset.columns) < 0.5)
        ]
        if found := _fullest(
            sheet, [it for it in sorts if goes_with_asset(it, 0.95) and not is_graded(it)]
        ):
            roles.fields["class"] = found
            return
