"""Logs that also list the times when all was well: changes of state, and a row for every day."""

import re
from collections.abc import Iterable

from meantime.ingest.detect.fields import Field
from meantime.ingest.detect.kinds.overlooked import of_maintenance, reason_columns
from meantime.ingest.detect.kinds.words import stated_kind
from meantime.ingest.detect.roles import Roles
from meantime.ingest.files.sheet import Sheet
from meantime.ingest.queries import literal

_LENGTHS = {"down", "repair", "down_end", "work_start", "work_end"}
_TIMED = re.compile(r":|^\d{5}[.,]\d|^\d{10}")  # a clock, an Excel serial, Unix time
_MOST_STATES = 12
# Fewer empty days than this share may be failures whose downtime nobody entered.
_IDLE_SHARE = 0.25


def is_state_log(roles: Roles) -> bool:
    """Each row lasts until the asset's next, so one column gives both start and end."""
    both = {"down_start", "down_end", "type"} <= roles.fields.keys()
    return both and roles["down_start"].columns == roles["down_end"].columns


def state_kind(sheet: Sheet, value: str, states: Iterable[str]) -> str | None:
    """The kind of a state that the words for work types do not cover, or would mistake."""
    if stated_kind(sheet, value):
        return None
    if value in _ups(sheet, {value, *states}):
        return "ignore"
    return "corrective" if sheet.vocabulary.meaning(value).ideas == {"down"} else None


def _ups(sheet: Sheet, states: set[str]) -> set[str]:
    """`Repair` ends a stop only in a log that has no word for running."""
    ideas = {state: sheet.vocabulary.meaning(state).ideas - {"end", "asset"} for state in states}
    running = {s for s in states if sheet.vocabulary.is_a("running", s) or ideas[s] == {"restored"}}
    return running or {state for state in states if ideas[state] == {"work"}}


def find_states(sheet: Sheet, roles: Roles, fields: list[Field]) -> None:
    """Take a log with no lengths for a log of states, if its assets go down and come up in it."""
    has = roles.fields.keys()
    if has & _LENGTHS or roles.given & _LENGTHS or not {"asset", "down_start"} <= has:
        return
    start = roles["down_start"]
    type_refused = "type" in roles.given and "type" not in roles
    if type_refused or not any(map(_TIMED.search, sheet.sample(start.columns[-1]))):
        return
    others = [c for c in fields if c.ideas & {"record", "status"} and "type" not in roles.given]
    for column in [*roles.witnesses[:1], *others]:
        if _takes_turns(sheet, roles, column.columns[0]):
            roles.fields = {role: c for role, c in roles.fields.items() if c != column}
            roles.fields |= {"type": column, "down_end": start}
            roles.witnesses, roles.rivals["type"] = [column], []
            return


def _takes_turns(sheet: Sheet, roles: Roles, column: int) -> bool:
    """Spot checks repeat a state, and so do work orders; a log of changes hardly ever does."""
    states = set(sheet.sample(column))
    downs = {s for s in states if sheet.vocabulary.meaning(s).ideas & {"down", "failure"}}
    if len(states) > _MOST_STATES or not downs or not (ups := _ups(sheet, states)):
        return False
    asset = ", ".join(f"c{at}" for at in roles["asset"].columns)
    pairs = sheet.con.execute(
        f"""SELECT state, before, count(*) FROM (
            SELECT c{column} AS state,
                lag(state) OVER (PARTITION BY {asset} ORDER BY line) AS before
            FROM {sheet.table}
        ) GROUP BY ALL"""
    ).fetchall()
    counts = [(n, one != other) for one, other, n in pairs if {one, other} <= downs | ups]
    changes = sum(n for n, differs in counts if differs)
    return changes >= 3 and changes >= 0.9 * sum(n for n, _ in counts)


def kind_by_column(sheet: Sheet, roles: Roles) -> str | None:
    """SQL for a row's kind, where its downtime stands in a column for each reason."""
    if "down" not in roles:
        return None
    kinds = reason_columns(sheet)
    if not {field.columns[0] for field in kinds} >= set(roles["down"].columns):
        return None
    # A column that is chosen as downtime holds failures, unless it names planned work.
    named = {field.columns[0]: kind for field, kind in of_maintenance(kinds).items()}
    chosen = sorted((named.get(at, "corrective"), at) for at in roles["down"].columns)
    cases = (f"WHEN regexp_matches(c{at}, '[1-9]') THEN '{kind}'" for kind, at in chosen)
    return f"CASE {' '.join(cases)} ELSE 'ignore' END"


def idle_rows(sheet: Sheet, roles: Roles) -> str | None:
    """SQL for the rows of a daily log that have no downtime and name no fault, if it is one."""
    numbered = "work_order" in roles and roles["work_order"].ideas & {"order", "ticket"}
    dated = "down_start" in roles and "failure" not in roles["down_start"].ideas
    if "down" not in roles or numbered or not dated or roles.fields.keys() & _LENGTHS - {"down"}:
        return None
    named = [roles[role] for role in ("failure_mode", "component", "description") if role in roles]
    nothing = ", ".join(map(literal, sheet.vocabulary.typed["no_fault"]))
    idle = " AND ".join(
        [f"regexp_full_match(c{at}, '0+([.,:]0+)*')" for at in roles["down"].columns]
        + [f"coalesce(lower(label(c{c.columns[0]})) IN ({nothing}), true)" for c in named]
    )
    count = sheet.value(f"SELECT count(*) FILTER ({idle}) FROM {sheet.table}")
    if count < max(2, _IDLE_SHARE * sheet.rows):
        return None
    sheet.note("no_stop_rows", count=count, rows=sheet.rows, name=sheet.name)
    return idle
