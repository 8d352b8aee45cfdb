"""What one work type, reason, status or severity means."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import PurePosixPath

from meantime.ingest.detect.fields import Field
from meantime.ingest.files.sheet import Sheet
from meantime.ingest.vocabulary import Vocabulary
from meantime.ingest.vocabulary.lexicon import squashed, words_of

BLANK, OTHER = "(blank)", "(other)"
FIRM, OPERATIONAL, PLAN, ACTIVITY, HINT = 6, 5, 4, 3, 2
# What each key of [kinds] and [kind_hints] says of a row, and how much that weighs.
_CUES = {
    "corrective": ("corrective", FIRM),
    "preventive": ("preventive", FIRM),
    "replacement": ("replacement", FIRM),
    "overhaul": ("overhaul", FIRM),
    "ignore": ("ignore", FIRM),
    "operational": ("operational", OPERATIONAL),
    "planned": ("preventive", PLAN),
    "unplanned": ("corrective", PLAN),
    "repair": ("corrective", ACTIVITY),
    "inspection": ("preventive", ACTIVITY),
    "project": ("preventive", ACTIVITY),
    "fault": ("corrective", HINT + 0.5),
    "blocked": ("corrective", HINT + 0.5),
    "weather": ("corrective", HINT - 0.1),
    "task": ("preventive", HINT + 0.3),
    "adjusting": ("preventive", HINT + 0.3),
    "renewal": ("replacement", HINT + 0.3),
    "cleaning": ("preventive", HINT + 0.3),
    "upkeep": ("preventive", HINT + 0.1),
    "production": ("operational", HINT),
    "trouble": ("corrective", HINT - 0.2),  # "Quality issue" is no fault of the machine
}
_SIGNS = {"corrective": 1, "preventive": -1}


@dataclass(frozen=True)
class Verdict:
    """`cue` is the vocabulary's key that decided. An unsure verdict is only a suggestion.

    `in_passing`: the cue is one word of several that are not understood.
    """

    kind: str
    weight: float
    cue: str = ""
    sure: bool = True
    in_passing: bool = False


def _stated(mapping: Mapping[str, str], value: str) -> str | None:
    """The user's word on a value, however its case and spaces were typed."""
    tables = _by_spelling(tuple(mapping.items()))
    return next((table[same(value)] for same, table in tables if same(value) in table), None)


@lru_cache(maxsize=32)
def _by_spelling(
    pairs: tuple[tuple[str, str], ...],
) -> list[tuple[Callable[[str], str], dict[str, str]]]:
    return [
        (same, {same(key or BLANK): meaning for key, meaning in pairs[::-1] if key != OTHER})
        for same in (str, str.casefold, lambda text: squashed(text) or text)
    ]


def stated_kind(sheet: Sheet, value: str) -> str | None:
    if not sheet.settings.kinds:
        return None
    # "PM01 Repair order" answers to its code.
    words = words_of(value)
    code = words[0] if words and any(letter.isdigit() for letter in words[0]) else value
    return _stated(sheet.settings.kinds, value) or _stated(sheet.settings.kinds, code)


def verdict(sheet: Sheet, value: str) -> Verdict | None:
    """What the words of a value say by themselves. None where they are strange or at odds."""
    known = sheet.memo.setdefault("verdicts", {})
    if value not in known:
        known[value] = _verdict(sheet.vocabulary, value[:200])
    return known[value]


def _verdict(vocabulary: Vocabulary, value: str) -> Verdict | None:
    phrases, cues, negated = vocabulary.cues("kinds", value), set(), False
    denied = len(phrases) == 2 and vocabulary.is_a("negation", phrases[0][0])
    if denied and vocabulary.meaning(phrases[1][0]).ideas == {"failure"}:  # "Nil faults"
        return Verdict("ignore", FIRM, "ignore")
    for phrase, cue in phrases:
        if negated and cue in ("planned", "preventive"):
            cues.add("unplanned" if "planned" in vocabulary.meaning(phrase).ideas else "")
        elif cue and not negated and (cue != "ignore" or len(phrases) == 1):
            cues.add(cue)
        negated = vocabulary.is_a("negation", phrase)
    if not (cues := cues - {""}):
        usual = vocabulary.mentions("site_kinds", value)
        return Verdict(usual.pop(), FIRM, "site") if len(usual) == 1 else None
    if cues >= {"operational", "fault"} and next(cue for _, cue in phrases if cue) == "fault":
        cues -= {"operational"}  # "Failure, waiting for the fitter"
    if cues in ({"production", "adjusting"}, {"production", "task"}):
        cues = {"production"}  # "Quality / adjustment" is the operators' own
    weight = max(_CUES[cue][1] for cue in cues)
    top = {_CUES[cue][0]: cue for cue in sorted(cues) if _CUES[cue][1] == weight}
    if len(top) > 1 and "corrective" in top:
        return None
    kind = max(top, key=lambda kind: (kind != "preventive", kind))
    if kind == "preventive" and "renewal" in cues:
        return Verdict("replacement", weight, top[kind])
    if top[kind] in ("planned", "unplanned") and cues - {top[kind]} in (
        {"production"},
        {"cleaning"},
    ):
        return Verdict("operational", OPERATIONAL, "operational")
    # "Planned corrective" is a repair at one site and routine work at the next.
    sure = not (kind == "corrective" and "planned" in cues)
    strange = sum(not cue and len(phrase) > 3 for phrase, cue in phrases)
    leads = phrases[0][1] == top[kind] and (strange == 1 or weight > HINT)
    return Verdict(kind, weight, top[kind], sure, in_passing=bool(strange) and not leads)


def by_its_code(sheet: Sheet, value: str, field: Field) -> Verdict | None:
    """Among work types, "Child CM" is a CM, and "PMSTA" beside "PM" is likely a PM."""
    listed = set(map(squashed, sheet.profile.counts(field.columns)))
    parts = words_of(value)
    for codes, sure in ((parts, True), ({word[:2] for word in parts[:1]} & listed, False)):
        said = [v for code in codes if len(code) == 2 and (v := verdict(sheet, code))]
        if len(said) == 1 and said[0].weight == FIRM and said[0].kind in _SIGNS:
            return replace(said[0], sure=sure and parts[-1] in codes and len(parts[-1]) == 2)
    return None


def opens_with_a_plan(sheet: Sheet, text: str) -> bool:
    """Whether a description begins by naming preventive work, or a check that finds no fault."""
    cues = [cue for _, cue in sheet.vocabulary.cues("kinds", text[:200])]
    is_repair = any(_CUES[cue][0] == "corrective" or cue == "renewal" for cue in cues if cue)
    return "preventive" in cues[:3] or (
        not is_repair and bool({"planned", "inspection"} & set(cues[:3]))
    )


def flag_kind(sheet: Sheet, value: str, ideas: frozenset[str]) -> str | None:
    """The kind that a yes or a no stands for, under a header with these ideas."""
    answer = False if value == BLANK else sheet.vocabulary.answer(value)
    for idea, yes, no in (
        ("preventive", "preventive", "corrective"),
        ("planned", "preventive", "corrective"),
        ("corrective", "corrective", "preventive"),
        ("failure", "corrective", "ignore"),
    ):
        if idea in ideas and answer is not None:
            return yes if answer else no
    return None


def is_negated(sheet: Sheet, value: str) -> bool:
    return any(sheet.vocabulary.is_a("negation", word) for word in words_of(value)[:1])


def names_a_part(sheet: Sheet, value: str) -> bool:
    return "part" in sheet.vocabulary.mentions("values", value)


def lean_of_code(sheet: Sheet, value: str) -> float:
    """From 1 to -1: whether the known work types that begin as this code does are failures."""
    code, known = squashed(value), sheet.vocabulary.tables["kinds"].items()
    for start in (code[:2], code[:1]) if 1 < len(code) < 5 and code.isalpha() else ():
        kinds = [kind for word, kind in known if word.startswith(start)]
        if signs := [_SIGNS[kind] for kind in kinds if kind in _SIGNS]:
            return sum(signs) / (len(signs) + 2)
    return 0


def kind_by_number(sheet: Sheet, value: str) -> str | None:
    """Sites copy the usual order types under letters of their own, as ZM01 for PM01."""
    codes = sheet.vocabulary.tables["site_kinds"].items()
    own = len(value) == 4 and value[2:].isdigit()
    return next((kind for code, kind in codes if own and code[2:] == value[2:]), None)


def known_share(sheet: Sheet, field: Field, least: float = 0, but: str = "") -> float:
    """Of the filled cells, those whose words say something of at least that weight."""
    values = sheet.profile.counts(field.columns)
    common = values.most_common(200)
    said = ((verdict(sheet, value), n) for value, n in common)
    found = [n for v, n in said if v and v.weight >= least and v.kind != but]
    return sum(found) / max(sum(n for _, n in common), 1)


def status_of(sheet: Sheet, value: str) -> str | None:
    """SAP lists every status that an order has reached, so the furthest counts."""
    found = _affirmed(sheet.vocabulary, "statuses", value)
    furthest = next(
        (status for status in ("cancelled", "closed", "open", "planned") if status in found), None
    )
    return _stated(sheet.settings.statuses, value) or furthest


def severity_of(sheet: Sheet, value: str) -> str | None:
    found = _affirmed(sheet.vocabulary, "severities", value)
    known = "safety" if "safety" in found else found.pop() if len(found) == 1 else None
    return _stated(sheet.settings.severities, value) or known


def _affirmed(vocabulary: Vocabulary, section: str, value: str) -> set[str]:
    cues = vocabulary.cues(section, value)
    negated = any(vocabulary.is_a("negation", phrase) for phrase, _ in cues)
    return set() if negated else {key for _, key in cues if key}


def _name_ideas(name: str, vocabulary: Vocabulary) -> frozenset[str]:
    """What a file's or a sheet's name speaks of."""
    return vocabulary.meaning(PurePosixPath(name).name).ideas


def speaks_of_failures(name: str, vocabulary: Vocabulary) -> bool:
    ideas = _name_ideas(name, vocabulary)
    planned = ideas & {"preventive", "planned"}
    return bool(ideas & {"failure", "corrective", "down"}) and not planned


def speaks_of_repairs(sheet: Sheet) -> bool:
    ideas = _name_ideas(sheet.grid.sheet or sheet.grid.file, sheet.vocabulary)
    return "work" in ideas and not ideas & {"order", "failure", "down", "preventive", "planned"}


def kind_by_name(sheet: Sheet, has_component: bool, beside_failures: bool) -> str | None:
    """The kind of a sheet with no type column, where its own name or its file's tells."""
    for name in filter(None, (sheet.grid.sheet, sheet.grid.file)):
        ideas = _name_ideas(name, sheet.vocabulary)
        if speaks_of_failures(name, sheet.vocabulary):
            return "corrective"
        if ideas & {"corrective", "failure"}:
            return None
        cues = sheet.vocabulary.mentions("kinds", PurePosixPath(name).stem)
        renewal = (
            "overhaul"
            if "overhaul" in cues
            else "replacement" * bool(cues & {"renewal", "replacement"})
        )
        if ideas & {"preventive", "planned", "inspection"}:
            return renewal or "preventive"
        if "overhaul" in ideas and (beside_failures or renewal == "overhaul"):
            return renewal or "replacement"
        if "maintenance" in ideas and beside_failures:
            return "replacement" if has_component else "preventive"
    return None
