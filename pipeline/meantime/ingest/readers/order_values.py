"""The values of a log, read in one pass into a table of timestamps, hours and kinds."""

from collections import Counter
from collections.abc import Callable

import pyarrow as pa

from meantime.ingest.detect.content import Reading
from meantime.ingest.detect.kinds import states, words
from meantime.ingest.detect.kinds.rows import Kinds
from meantime.ingest.detect.kinds.suggestions import doubt_kinds
from meantime.ingest.detect.questions import column as named
from meantime.ingest.detect.questions import typed
from meantime.ingest.detect.roles import DURATIONS, TIMES, Roles
from meantime.ingest.queries import literal, records, script
from meantime.ingest.values import numbers
from meantime.ingest.values.dates import Moment, Stamps
from meantime.ingest.values.spellings import HOURS_IN

_TYPES = dict.fromkeys(TIMES, "TIMESTAMP") | {f"{role}_clock": "TINYINT" for role in TIMES}
_TYPES |= dict.fromkeys((*DURATIONS, "cost", "meter", "crew", "count"), "DOUBLE")
_TYPES |= dict.fromkeys(("kind", "status", "severity", "problem", "bad_number"), "VARCHAR")
_ORDER_DATES = ("due", "created", "completed")
_TYPES |= dict.fromkeys(("other_start", *_ORDER_DATES), "TIMESTAMP") | {"stopped": "BOOLEAN"}
OF_AN_ASSET = ("name", "class", "area", "location", "parent")
_PARTED = "\x1e"  # between the values of several witnesses


class Log:
    """A sheet of orders, repairs or readings, while it is read."""

    def __init__(self, reading: Reading, kind: str | None, zone: str | None) -> None:
        self.reading, self.sheet, self.roles, self.zone = (
            reading,
            reading.sheet,
            reading.roles,
            zone,
        )
        self.kind = reading.kind = kind  # of every row, when there is no type column
        self.meanings = reading.meanings  # of each type, status and severity
        self.utc_offset: int | None = None
        self.lists_uptime = False  # whether its ignored rows are times when the asset was available
        self.asset, self.cells = "", self.sheet.table  # SQL for the asset, and what it is read from
        self.entries, self.is_stored = "", False  # where its rows are, once read
        self.longest_usual = 0.0  # hours: the usual span, or the mean of planned work

    def discard(self) -> None:
        self.sheet.con.execute(
            f"{'DELETE FROM' if self.is_stored else 'DROP TABLE'} {self.entries}"
        )

    def text(self, role: str, as_typed: bool = False) -> str:
        return text_of(self.roles, role, as_typed)

    @property
    def ends_in_text(self) -> bool:
        """Whether cells beyond the header are the rest of a description with a separator in it."""
        last = (self.sheet.own - 1,)
        return "description" in self.roles and self.roles["description"].columns == last


def text_of(roles: Roles, role: str, as_typed: bool = False) -> str:
    """SQL for a role's text. Several columns are joined by a slash."""
    if not (field := roles.fields.get(role) or roles.context.get(role)):
        return "NULL::VARCHAR"
    cells = [f"c{at}" if as_typed else f"label(c{at})" for at in field.columns]
    return cells[0] if len(cells) == 1 else f"nullif(concat_ws(' / ', {', '.join(cells)}), '')"


def on_store_clock(moment: Moment, zone: str | None, base: int | None, local: str = "") -> str:
    """UTC when the plant has a zone. Otherwise as typed, with offsets brought to `base`."""
    local = local or moment.local
    if zone:
        utc = f"timezone('UTC', timezone({literal(zone)}, {local}))"
        return f"coalesce({local} - to_minutes({moment.offset}), {utc})"
    if base is None:
        return local
    return f"({local} + to_minutes(coalesce({base} - {moment.offset}, 0)))"


def parse(log: Log, table: str, rows: str) -> str:
    """Fill a table from the `rows` that are data. Gives a subquery with every column of _TYPES."""
    sheet, roles, zone = log.sheet, log.roles, log.zone
    columns: dict[str, str] = {}
    problems, bad_numbers = [], []

    def complaint(role: str, unreadable: str, text: str, what: str) -> str:
        before = literal(f"{roles[role].header} is not {what}: ")
        return f"WHEN {unreadable} THEN {before} || left({text}, 60)"

    offsets = {offset for stamps in log.reading.stamps.values() for offset in stamps.offsets}
    log.utc_offset = min(offsets) if offsets and not zone else None
    moments = {
        role: stamps.moment(log.reading.date_order) for role, stamps in log.reading.stamps.items()
    }
    if other := moments.pop("other_start", None):
        columns["other_start"] = on_store_clock(other, zone, log.utc_offset)
    for role, moment in moments.items():
        local = _past_midnight(log, role, moments)
        columns[role] = on_store_clock(moment, zone, log.utc_offset, local)
        columns[f"{role}_clock"] = (
            f"CASE WHEN NOT {moment.has_clock} THEN 0 WHEN {moment.local}::TIME = '00:00' THEN 1 "
            f"WHEN {moment.local} IS NOT NULL THEN 2 END::TINYINT"
        )
        problems.append(complaint(role, moment.unreadable, moment.text, "a date"))
    read = {roles[role].columns: columns[role] for role in moments}
    for role in roles.context.keys() & _ORDER_DATES:
        columns[role] = read.get(roles.context[role].columns) or _order_date(log, role)

    if states.is_state_log(roles):
        start, asset = columns["down_start"], f"lower({log.text('asset')})"
        columns["down_end"] = f"lead({start}) OVER (PARTITION BY {asset} ORDER BY {start}, line)"
        sheet.note("state_log", header=roles["type"].header)

    numeric = [role for role in (*DURATIONS, "cost", "meter", "crew", "count") if role in roles]
    for role in numeric:
        quantity = _quantity(log, role, [roles[other].columns[0] for other in numeric], moments)
        columns[role] = quantity.value
        what = "a duration" if role in DURATIONS else "a number"
        bad_numbers.append(complaint(role, quantity.unreadable, quantity.text, what))
        if role == "down":  # it costs the row, unless an end makes up for it
            ends = [moments[end].local for end in ("down_end", "work_end") if end in moments]
            needed = f"coalesce({', '.join(['NULL', *ends])}) IS NULL AND {quantity.unreadable}"
            problems.append(complaint(role, needed, quantity.text, what))

    columns |= _meanings(log)
    for name, cases in (("problem", problems), ("bad_number", bad_numbers)):
        if cases:
            columns[name] = f"CASE {' '.join(cases)} END"
    beyond = [] if log.ends_in_text else sheet.overflow
    columns["shifted"] = f"coalesce({', '.join(['NULL', *beyond])}) IS NOT NULL"
    selected = ", ".join(f"{value} AS {name}" for name, value in columns.items())
    sheet.con.execute(
        f"CREATE TEMP TABLE {table} AS SELECT line, {selected} FROM {sheet.joined} WHERE {rows}"
    )
    absent = "".join(
        f", NULL::{kind} AS {name}" for name, kind in _TYPES.items() if name not in columns
    )
    return f"(SELECT *{absent} FROM {table})"


def _order_date(log: Log, role: str) -> str:
    """SQL for a date that has no say in the order of day and month, and rejects no row."""
    stamps = Stamps(log.sheet, log.roles.context[role].columns)
    if order := log.reading.date_order or stamps.proven_order:
        return on_store_clock(stamps.moment(order), log.zone, log.utc_offset)
    return "NULL::TIMESTAMP"


def _past_midnight(log: Log, role: str, moments: dict[str, Moment]) -> str:
    """Times of day that share one date: one before the start is on the next day."""
    moment = moments[role]
    day = log.roles[role].columns[:-1]
    in_turn = [other for other in ("down_start", "work_start", *moments) if other in moments]
    first = next(other for other in in_turn if log.roles[other].columns[:-1] == day)
    if not day or first == role or len(day) == 2:
        return moment.local
    start = moments[first].local
    if role == "work_end" and first != "work_start" and "work_start" in moments:
        start = f"coalesce({_past_midnight(log, 'work_start', moments)}, {start})"
    # Work may be noted a little before the stop; an end never is.
    slack = "INTERVAL 2 HOUR" if role == "work_start" else "INTERVAL 0 HOUR"
    return (
        f"CASE WHEN NOT {moment.has_clock} THEN NULL WHEN {moment.local} + {slack} < {start} "
        f"THEN {moment.local} + INTERVAL 1 DAY ELSE {moment.local} END"
    )


def _quantity(
    log: Log, role: str, others: list[int], moments: dict[str, Moment]
) -> numbers.Quantity:
    """Several columns are added up, as in Hours+Minutes or Labour+Parts."""
    sheet, columns, parts = log.sheet, log.roles[role].columns, []
    for at in columns:
        mark = numbers.decimal_mark(sheet, at, others, money=role in ("cost", "meter"))
        if role not in DURATIONS:
            parts.append(numbers.number(sheet, at, mark))
        elif len(columns) > 1:
            unit = numbers.header_unit(sheet, at) or log.roles.units.get(role)
            parts.append(numbers.duration(sheet, at, mark, unit))
        else:
            parts.append(_duration(log, role, mark, moments))
    if len(parts) == 1:
        return parts[0]
    return numbers.Quantity(
        f"list_sum([{', '.join(part.value for part in parts)}])",
        f"({' OR '.join(part.unreadable for part in parts)})",
        f"concat_ws(' ', {', '.join(part.text for part in parts)})",
    )


def _duration(log: Log, role: str, mark: str, moments: dict[str, Moment]) -> numbers.Quantity:
    sheet, column, unit = log.sheet, log.roles[role].columns[0], log.roles.units.get(role)
    scale = "" if unit else numbers.unit_column(sheet, column) or ""
    # SAP's AUSZT may be in seconds, whatever unit MAUEH gives for showing it.
    if scale and _contradicts_its_unit(log, column, mark, scale, moments):
        scale = ""
    if not unit and not scale and numbers.has_bare_numbers(sheet, column):
        bare = numbers.number(sheet, column, mark).value
        unit = log.roles.units[role] = _missing_unit(log, role, bare, moments)
    return numbers.duration(sheet, column, mark, unit, scale)


def _span(moments: dict[str, Moment]) -> str:
    """SQL for the hours between a row's timestamps."""
    start, end = (
        next((moments[name] for name in names if name in moments), None)
        for names in (("down_start", "work_start"), ("down_end", "work_end"))
    )
    return f"epoch({end.local} - {start.local}) / 3600" if start and end else "NULL::DOUBLE"


def _contradicts_its_unit(
    log: Log, column: int, mark: str, scale: str, moments: dict[str, Moment]
) -> bool:
    hours = f"{numbers.number(log.sheet, column, mark).value} * {scale}"
    ((ratio, usual),) = log.sheet.con.execute(
        f"""SELECT median(hours / span) FILTER (span > 0), median(hours)
        FROM (SELECT {hours} AS hours, {_span(moments)} AS span FROM {log.sheet.joined})
        WHERE hours > 0"""
    ).fetchall()
    return bool(ratio > 40 if ratio else usual and usual > 1000)


def _missing_unit(log: Log, role: str, number: str, moments: dict[str, Moment]) -> str:
    """From the timestamps if they tell. Otherwise hours, unless the values look like minutes."""
    sheet, header = log.sheet, log.roles[role].header
    flags = " or ".join(typed(named(f"{role}_{unit}", header)) for unit in ("hours", "minutes"))
    start = next((moments[name].local for name in TIMES if name in moments), "NULL::TIMESTAMP")
    rows = f"""SELECT {number} AS n, {_span(moments)} AS span, {start} AS start,
        {log.asset} AS asset FROM {log.cells} {" ".join(sheet.joins)}"""
    (facts,) = records(sheet.con, script("unit", rows=rows))
    ratio, usual = facts["ratio"], facts["usual"]
    for unit, hours in HOURS_IN.items():
        slack = 1.1 if unit == "days" else 2 if role == "down" else 6
        if ratio and hours / 1.5 < ratio < hours * slack:
            sheet.note("duration_unit-shown", header=header, unit=unit, flags=flags)
            return unit
    if role != "down" and (like := log.roles.units.get("down")):
        sheet.note("duration_unit-alike", header=header, like=like, flags=flags)
        return like
    is_crowded = role == "down" and facts["crowded"]
    if facts["only_days"]:
        sheet.note("duration_unit-days", header=header, flags=flags)
        return "days"
    if is_crowded and facts["typed_minutes"]:
        sheet.note("duration_unit-minutes", header=header, flags=flags)
        return "minutes"
    if usual and (usual > 48 or (facts["whole"] and usual >= 15) or facts["days"] or is_crowded):
        units = (
            ["days"] if facts["days"] else ["seconds", "minutes"] if usual > 1000 else ["minutes"]
        )
        sheet.doubt(
            f"{role}_unit",
            f"In what unit is {header!r}?",
            f"It names none, and its usual value of {usual:g} may not be hours.",
            {unit.capitalize(): named(f"{role}_{unit}", header) for unit in (*units, "hours")},
            always=True,
        )
        return units[0]
    sheet.note("duration_unit", header=header, flags=flags)
    return "hours"


def _meanings(log: Log) -> dict[str, str]:
    sheet, roles = log.sheet, log.roles

    def looked_up(role: str, key: str, meaning: Callable[[str], str | None]) -> str:
        found = log.meanings[role] = {value: meaning(value) for value in sheet.distinct(key)}
        return sheet.lookup(key, found, means=pa.array(found.values(), pa.string())) + ".means"

    assumed = log.kind == "corrective" and not sheet.settings.kind
    told = roles.witnesses and (assumed or not log.kind)
    columns = {"kind": _kind(log) if told else f"{literal(log.kind)}::VARCHAR"}
    if assumed and not told and (by_column := states.kind_by_column(sheet, roles)):
        columns["kind"], log.lists_uptime = by_column, True
    elif assumed and (idle := states.idle_rows(sheet, roles)):
        columns["kind"], log.lists_uptime = f"if({idle}, 'ignore', {columns['kind']})", True
    if "stopped" in roles:
        columns["stopped"] = _stopped(log, columns["kind"])
        columns["kind"] = (
            f"coalesce({columns['kind']}, if({columns['stopped']} IS NULL, NULL, 'corrective'))"
        )
    if "status" in roles:
        columns["status"] = looked_up(
            "status", log.text("status", as_typed=True), lambda v: words.status_of(sheet, v)
        )
    if "severity" in roles:
        columns["severity"] = looked_up(
            "severity", log.text("severity"), lambda v: words.severity_of(sheet, v)
        )
    return columns


def _kind(log: Log) -> str:
    sheet, roles, told = log.sheet, log.roles, Kinds(log.sheet, log.roles)
    cells = [f"coalesce(c{witness.columns[0]}, '{words.BLANK}')" for witness in roles.witnesses]
    key = cells[0] if len(cells) == 1 else f"concat_ws('{_PARTED}', {', '.join(cells)})"
    if key not in sheet.memo:
        sheet.memo[key] = sheet.con.execute(
            f"SELECT {key}, count(*) FROM {sheet.table} GROUP BY ALL ORDER BY ALL"
        ).fetchall()

    def row(text: str) -> tuple[str, ...]:
        values = text.split(_PARTED, len(cells) - 1)
        return tuple(
            words.BLANK if sheet.vocabulary.is_empty(v) and not words.stated_kind(sheet, v) else v
            for v in values
        )

    rows = {text: row(text) for text, _ in sheet.memo[key]}
    found = {text: told.kind(values) for text, values in rows.items()}
    if states.is_state_log(roles):
        log.lists_uptime, seen = True, set(sheet.sample(roles.witnesses[0].columns[0]))
        found = {text: states.state_kind(sheet, text, seen) or kind for text, kind in found.items()}
    elif "stopped" not in roles or not told.of_work or "failure" not in roles["stopped"].ideas:
        counts = Counter[tuple[str, ...]]()
        for text, n in sheet.memo[key]:
            counts[rows[text]] += n
        doubt_kinds(told, counts)
    shown = {text.replace(_PARTED, " / "): kind for text, kind in found.items()}
    log.reading.type_rows.update({text.replace(_PARTED, " / "): n for text, n in sheet.memo[key]})
    log.meanings["type" if "type" in roles else "reason"] = shown
    return sheet.lookup(key, found, means=pa.array(found.values(), pa.string())) + ".means"


def _stopped(log: Log, kind: str) -> str:
    """SQL for whether the asset stopped for the job; NULL where the row does not say."""
    sheet, flag = log.sheet, log.roles["stopped"]
    cell = f"c{flag.columns[0]}"
    if "flag" not in flag.holds and "number" in flag.holds:  # a downtime, named by the user
        return f"regexp_matches({cell}, '[1-9]')"
    answers = {value: sheet.vocabulary.answer(value) for value in sheet.distinct(cell)}
    said = sheet.lookup(cell, answers, yes=pa.array(answers.values(), pa.bool_())) + ".yes"
    if False not in answers.values():  # a box that is ticked or left empty
        said = f"coalesce({said}, false)"
    # A breakdown indicator is not set on planned work, whether that stops the asset or not.
    return f"if({kind} <> 'corrective', NULL, {said})" if "failure" in flag.ideas else said


def work_type(log: Log) -> str:
    """SQL for the text that decides a row's kind."""
    cells = [f"c{witness.columns[0]}" for witness in log.roles.witnesses[:1]]
    return f"coalesce({', '.join([*cells, literal(words.BLANK)])})"
