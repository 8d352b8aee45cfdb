"""The question on values whose words do not say what they are, and the likeliest answer."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from meantime._core import plural, some
from meantime.ingest.detect.fields import Field, field_of
from meantime.ingest.detect.kinds import words
from meantime.ingest.detect.kinds.rows import Kinds, Row
from meantime.ingest.detect.kinds.witnesses import CAUSES
from meantime.ingest.detect.kinds.words import (
    ACTIVITY,
    BLANK,
    HINT,
    OTHER,
    PLAN,
    Verdict,
)
from meantime.ingest.detect.questions import column, kinds
from meantime.ingest.files.sheet import Sheet

_MOST_LISTED = 40
# Under these, a strange value is a fault even beside planned work.
_OF_FAULTS = {*CAUSES, "area", "line", "component", "part"}
_RUNNING = -2.0  # the leaning of rows that have output
_OTHER_SCRIPTS = "[\u0370-\u1fff\u3040-\ud7ff]"


def doubt_kinds(told: Kinds, rows: Mapping[Row, int]) -> None:
    sheet, first = told.sheet, told.witnesses[0]
    if rivals := told.roles.rivals.get("type"):
        choices = {f"Go by {f.header!r}": column("type", f.header) for f in (first, *rivals)}
        evidence = sheet.profile.evidence([first, *rivals])
        sheet.doubt("type", "Which column tells failures from planned work?", evidence, choices)

    verdicts = {row: told.verdict(row) for row in rows}
    # A list of causes is not turned into planned work by one weak word, such as "Service".
    weak = [r for r, v in verdicts.items() if v and v.kind == "preventive" and v.weight < ACTIVITY]
    is_thin = not told.of_work and sum(rows[row] for row in weak) > 0.8 * sum(rows.values())
    verdicts |= dict.fromkeys(weak if is_thin else (), Verdict("corrective", HINT, "thin", False))
    in_doubt = {row for row, said in verdicts.items() if _is_in_doubt(told, row, said)}
    # An answer on a value must not undo what another column has settled for some of its rows.
    split = {row[0] for row in rows.keys() - in_doubt if (v := verdicts[row]) and v.weight >= PLAN}
    open_, unsure, failures = Counter[str](), dict[str, Verdict](), 0
    for row, count in rows.items():
        said, key = verdicts[row], " / ".join(row) if row[0] in split else row[0]
        failures += count * bool(said and said.kind == "corrective" and not _is_trade(told, said))
        if row in in_doubt:
            open_[key] += count
            unsure |= {key: said} if said else {}
    leaning = _leanings(told, [value for value, _ in open_.most_common(200)])
    for row in in_doubt:  # a value that is asked about beside others leans as those do
        others = filter(None, (told.said(at, value) for at, value in enumerate(row) if at))
        if row[0] in split and (said := max(others, key=lambda it: it.weight, default=None)):
            leaning[" / ".join(row)] = 1 if said.kind == "corrective" else -1
    asks_all = told.of_work or _may_be_anything(told, rows)

    def is_open(value: str) -> bool:
        if value not in unsure:
            return leaning[value] == _RUNNING or (asks_all and (told.of_work or value != BLANK))
        # The usual meaning of a code stands unless its own rows speak against it.
        said = unsure[value]
        return said.cue != "site" or (said.kind != "corrective" and leaning[value] >= 0.3)

    open_ = Counter({value: count for value, count in open_.items() if is_open(value)})
    if open_ and (open_.total() >= 3 or not failures):
        known = {value: said.kind for value, said in unsure.items() if said.cue != "site"}
        idle = sum(rows[row] for row, v in verdicts.items() if v and v.kind == "operational")
        _ask(told, open_, known, leaning, failures, idle)


def _is_in_doubt(told: Kinds, row: Row, said: Verdict | None) -> bool:
    if not said:
        return OTHER not in told.sheet.settings.kinds
    is_first = said.cue == "thin" or said == told.said(0, row[0])
    return is_first and (not said.sure or said.cue == "site")


def _is_trade(told: Kinds, said: Verdict) -> bool:
    """With no planned work among them, work types such as "Electrical" are a list of trades."""
    return said.cue == "fault" and told.of_work and "preventive" not in told.listed[0]


def _may_be_anything(told: Kinds, rows: Mapping[Row, int]) -> bool:
    """A strange cause is a fault, unless the list also holds stops of other kinds."""
    sheet, first = told.sheet, told.witnesses[0]
    answered = any(words.stated_kind(sheet, value) for row in rows for value in row)
    if answered and told.has_operational:  # whoever has mapped all of those has seen the rest
        said = (told.said(at, value) for row in rows for at, value in enumerate(row))
        answered = not any(v and v.kind == "operational" and v.cue != "stated" for v in said)
    if answered or sheet.profile.is_prose(first.columns):
        return False
    has_planned = "preventive" in told.listed[0] and not first.ideas & _OF_FAULTS
    unread = sheet.profile.share(first.columns, _OTHER_SCRIPTS) > 0.5
    unread &= words.known_share(sheet, first) < 0.5
    return told.has_operational or has_planned or unread or _names_both_kinds(told)


def _names_both_kinds(told: Kinds) -> bool:
    """With "Forced" and "Scheduled" among them, the causes are work types by another name."""
    values = told.sheet.profile.counts(told.witnesses[0].columns)
    common = [value for value, rows in values.items() if rows > 0.05 * values.total()]
    said = [v for value in common if len(values) < 20 and (v := told.said(0, value))]
    is_generic = any(v.cue in ("corrective", "unplanned") and not v.in_passing for v in said)
    return is_generic and any(v.kind == "preventive" for v in said)


def _ask(
    told: Kinds,
    open_: Counter[str],
    known: dict[str, str],
    leaning: dict[str, float],
    failures: int,
    operational: int,
) -> None:
    """`failures` and `operational` count the rows that are known to be so."""
    sheet, first = told.sheet, told.witnesses[0]
    listed = [value for value, _ in open_.most_common(_MOST_LISTED if told.of_work else 12)]
    of_plans = told.of_work and "preventive" in told.listed[0]
    spared = "operational" if told.has_operational and not of_plans else "preventive"

    def evident(value: str) -> str | None:
        if value in known or leaning[value] == _RUNNING:
            return known.get(value, "ignore")
        if "department" in first.ideas or words.is_negated(sheet, value):
            return spared
        if words.names_a_part(sheet, value) and not (told.of_work and leaning[value] < -0.5):
            return "corrective"
        if abs(leaning[value]) < 0.3 and (usual := words.kind_by_number(sheet, value)):
            return usual
        if leaning[value] > (0.4 if told.of_work and failures > open_.total() / 2 else 0.15):
            return "corrective"
        return spared if leaning[value] < -0.15 and told.of_work else None

    # Where the list has its failures already, what it does not call so is seldom one.
    if told.of_work:
        likely = sum(open_[v] for v in listed if v != BLANK and evident(v) == "corrective")
        has_failures = failures + likely > 0.03 * open_.total()
    else:
        are_most = failures > open_.total() / 2
        of_production = failures > 0 and operational > open_.total() - open_[BLANK]
        has_failures = told.has_operational and (
            are_most or of_production or _marks_its_faults(told)
        )
        has_failures |= are_most and _names_both_kinds(told)
    otherwise = spared if has_failures else "corrective"
    guess = {v: evident(v) or ("corrective" if v == BLANK else otherwise) for v in listed}
    guess |= {OTHER: otherwise} if len(open_) > len(listed) else {}
    if told.of_work and not of_plans and not failures and "corrective" not in guess.values():
        # With no word for planned work either, a log is seldom of nothing else.
        guess[max(listed, key=lambda value: leaning[value])] = "corrective"
    flipped = [
        guess | {v: spared if guess[v] == "corrective" else "corrective"} for v in listed[:3]
    ]
    uniform = [dict.fromkeys(guess, kind) for kind in ("corrective", spared)]
    shown = some([f"{value[:40]!r} ({plural(n, 'row')})" for value, n in open_.most_common()], 8)
    example = listed[0] if listed[0].isalnum() else "VALUE"
    sheet.doubt(
        "kinds",
        f"Which of these values of {first.header!r} are failures?",
        f"Their words do not say: {shown}. For any other mix, pass --kind {example}=KIND for each.",
        {_label(o): kinds(o.items()) for o in (guess, flipped[0], *uniform, *flipped[1:])},
    )


def _marks_its_faults(told: Kinds) -> bool:
    """Whether one reason, such as "Breakdown", is there for any fault, or one word for several."""
    vocabulary, marks = told.sheet.vocabulary, Counter[str]()
    for value in told.sheet.profile.counts(told.witnesses[0].columns):
        phrases = vocabulary.cues("kinds", value)
        cues = {cue for _, cue in phrases}
        names_failure = "corrective" in cues or "failure" in vocabulary.meaning(value).ideas
        if names_failure and cues <= {"corrective", "fault"}:
            return True
        marks.update(phrase for phrase, cue in phrases if cue in ("corrective", "trouble"))
    return max(marks.values(), default=0) >= 3


def _label(option: dict[str, str]) -> str:
    names = {"corrective": "failures", "preventive": "planned work", "ignore": "no stops"}
    groups = defaultdict(list)
    for value, kind in option.items():
        groups[names.get(kind, "operational stops")].append(value[:30])
    if len(groups) == 1 and len(option) > 1:
        return f"All are {next(iter(groups))}"
    return "; ".join(f"{some(values, 4)}: {kind}" for kind, values in groups.items())


def _leanings(told: Kinds, values: Sequence[str]) -> dict[str, float]:
    """How far the rest of their rows speaks for failures, from 1 to -1."""
    sheet, roles = told.sheet, told.roles
    profile, first = sheet.profile, roles.witnesses[0]
    leanings: dict[str, float] = defaultdict(float)
    if not values:
        return leanings
    own = np.array([cell or BLANK for cell in profile.cells(first.columns)], object)
    texts = [roles[role] for role in ("description", "failure_mode") if role in roles]
    votes = sum(
        (
            _votes(sheet, text)
            for text in {*texts, *roles.witnesses}
            if text.columns != first.columns
        ),
        np.zeros(len(own)),
    )
    fields = [field_of(sheet, (at,)) for at in range(sheet.own) if (at,) != first.columns]
    # A plan raises planned work; a fault code or a stated downtime goes with a failure,
    # unless the log times operational stops too.
    plans = [f for f in fields if f.ideas - {"id", "maintenance"} in ({"planned"}, {"preventive"})]
    faults = [roles[role] for role in ("down", "failure_mode", "down_end") if role in roles]
    signs = [(-1, _filled(sheet, f)) for f in plans if "text" in f.holds]
    faults = [f for f in faults if f.ideas & CAUSES and f.columns != first.columns]
    signs += [(1, _filled(sheet, f)) for f in faults if told.of_work or not told.has_operational]
    counts = [f for f in fields if f.ideas & {"quantity", "produced"} and not f.ideas & CAUSES]
    outputs = [profile.numbers(field.columns) > 0 for field in counts]
    for value in values:
        if not (rows := own == value).any():
            continue
        leaning = np.clip(votes[rows], -1, 1).mean()
        leaning += 0.5 * words.lean_of_code(sheet, value) if told.of_work else 0
        leaning += sum(sign * _excess(has, rows) for sign, has in signs)
        runs = any(_excess(has, rows) > 0.7 for has in outputs)
        leanings[value] = _RUNNING if runs else float(np.clip(leaning, -1, 1))
    return leanings


def _votes(sheet: Sheet, text: Field) -> np.ndarray:
    def vote(said: Verdict | None) -> float:
        if not said or said.kind == "operational":
            return 0
        return 1 if said.kind == "corrective" else 0.3 if said.cue == "renewal" else -1

    cells = sheet.profile.cells(text.columns)
    return np.array([vote(words.verdict(sheet, cell)) if cell else 0 for cell in cells], float)


def _filled(sheet: Sheet, field: Field) -> np.ndarray:
    if "number" in field.holds and field.ideas & {"down", "duration"}:
        return sheet.profile.numbers(field.columns) > 0
    return np.array([bool(cell) for cell in sheet.profile.cells(field.columns[:1])])


def _excess(has: np.ndarray, rows: np.ndarray) -> float:
    """How much more often these rows have it than the others do."""
    return 0 if rows.all() else has[rows].mean() - has[~rows].mean()
