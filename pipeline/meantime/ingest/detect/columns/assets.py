"""What names the asset of a row: a column, or the sheet, title or heading."""

from meantime.ingest.detect.columns.asset_evidence import (
    FAIR,
    POOR,
    THINGS,
    USUAL,
    evidence,
    leftness,
)
from meantime.ingest.detect.fields import Field, is_foreign
from meantime.ingest.detect.kinds.words import known_share
from meantime.ingest.detect.roles import Roles
from meantime.ingest.detect.shapes import ASSET, SURE
from meantime.ingest.files import origins
from meantime.ingest.files.sheet import Sheet
from meantime.ingest.values.spellings import read_day, read_month

PLACES = {"line", "area", "site", "floc"}
_BESIDE_A_THING = {"type", "class", "part", "description", "failure", "down", "maintenance", "work"}
_MEASURED = r"^-?\d*[.,]\d*[1-9]|:\d\d"
_CLOSE = 0.09
_PER_ODDS = 0.04  # of a score, for each unit of the values' evidence
# With no header to go by, a column of this score needs no question, unless another is that near.
_PLAIN, _LEAD = 0.33, 0.12


def choose_asset(sheet: Sheet, roles: Roles, fields: list[Field]) -> None:
    free = roles.free(fields)
    scores = {field: score for field in free if (score := _score(sheet, roles, field, free)) > 0}
    scores = dict(sorted(scores.items(), key=lambda item: (-item[1], item[0].header)))
    if roles.is_open("asset") and scores:
        leader, best = next(iter(scores)), _finest(sheet, roles, scores)
        others = [field for field in scores if field != best]
        if scores[best] >= SURE:
            close = [f for f in others if scores[f] > max(scores[best] - _CLOSE, SURE)]
            if "asset" in best.ideas:  # "Station" or "Item" is no match for "Vehicle"
                close = [f for f in close if f.ideas != {"machine"}]
                close = [f for f in close if f.ideas != {"unit"} or is_tag(sheet, f)]
            if best.meaning.near and "asset" not in best.ideas:  # the likeness may be chance
                close += [f for f in others if scores[f] > 0.2 and is_tag(sheet, f)][:2]
            close += [f for f in others if _outshines(sheet, roles, f, best)][:1]
            rivals = [other for other in dict.fromkeys(close) if _differs(sheet, other, best)]
        elif scores[leader] >= SURE:
            # Tags under a plain "ID", within kinds of machine, leave nothing to ask.
            is_id = not best.meaning.unknown and not sheet.profile.is_figures(best.columns)
            rivals = [] if is_id and is_tag(sheet, best) and not is_tag(sheet, leader) else [leader]
        else:
            rivals = [other for other in others if scores[other] > scores[best] - _LEAD][:3]
            is_plain = scores[best] >= _PLAIN and not is_foreign(fields)
            roles.found_as["asset"] = "plain values" if is_plain else "values"
        roles.fields["asset"], roles.rivals["asset"] = best, rivals
    if "asset" in roles and roles.is_open("functional_location"):
        _choose_stand_in(sheet, roles, roles.free(free), scores)


def _score(sheet: Sheet, roles: Roles, field: Field, fields: list[Field]) -> float:
    profile, columns = sheet.profile, field.columns
    values, units = profile.counts(columns), sheet.vocabulary.tables["units"]
    if "origin" in field.ideas:
        return origin_score(sheet, field)
    if not ASSET.suits(field) or (values and all(value.lower() in units for value in values)):
        return 0
    if field.ideas >= {"unit", "produced"} and profile.is_figures(columns):
        return 0  # a count of pieces
    score = ASSET.score(field)
    by_chance = field.meaning.near or (field.ideas == {"machine"} and profile.is_figures(columns))
    if by_chance and field.meaning.unknown and "asset" not in field.ideas:
        score = min(score, 0.3)
    if score < SURE or (field.ideas == {"machine"} and profile.share(columns, _MEASURED) > 0.5):
        return _score_by_values(sheet, roles, field, score)
    if sheet.rows >= 30 and profile.is_counter(columns) and profile.variety(columns) == 1:
        score -= 0.2
    things = [other for other in fields if ASSET.score(other) >= SURE and other.ideas & THINGS]
    if is_tag(sheet, field):  # one tag all through is a log of one machine, with its items
        things = [other for other in things if other.ideas & {"asset", "id"}]
    if len(values) == 1 and any(len(profile.counts(other.columns)) > 1 for other in things):
        score -= 0.3
    # SAP's orders stand on the equipment where there is one, and else on its location.
    has_floc = values and any(f.ideas == {"floc"} for f in fields if f != field)
    return score - (0.1 if has_floc else 0.4) * (1 - profile.filled(columns)) - 0.2 * (not values)


def _score_by_values(sheet: Sheet, roles: Roles, field: Field, hint: float) -> float:
    profile, columns = sheet.profile, field.columns
    values = profile.counts(columns)
    may = THINGS | PLACES | {"id", "name"} | (_BESIDE_A_THING if hint else set())
    if (
        not field.ideas - {"date"} <= may  # its values are no dates
        or field.holds & {"flag", "month", "year"}
        or len(values) < min(2, sheet.rows)
        or profile.share(columns, _MEASURED) > 0.2
        or profile.is_counter(columns)
        or known_share(sheet, field) > 0.5
    ):
        return 0
    header = 0.7 * hint or (0.22 if field.ideas & {"id", *PLACES} else 0.15)
    score = header + _PER_ODDS * (evidence(sheet, roles, field) + leftness(sheet, field) - POOR)
    return min(score * profile.filled(columns), SURE - 0.01)


def _outshines(sheet: Sheet, roles: Roles, other: Field, best: Field) -> bool:
    """A header that is not understood, over better names than those of a place or an "Item"."""
    if not _is_unexplained(other) or best.ideas & {"asset", "unit"}:
        return False
    least = max(FAIR, evidence(sheet, roles, best)) if best.ideas & THINGS else POOR + 1
    is_vouched = best.ideas & THINGS and is_tag(sheet, best) and least > USUAL
    return evidence(sheet, roles, other) > least + 1.5 * bool(is_vouched)


def _is_unexplained(field: Field) -> bool:
    return field.ideas <= {"id", "name"} and bool(field.meaning.unknown)


def origin_score(sheet: Sheet, field: Field) -> float:
    values, words = sheet.profile.counts(field.columns), sheet.vocabulary

    def is_period(value: str) -> bool:
        month = any(words.month(word) for word in value.casefold().split())
        dated = value.isdigit() or read_day(value, words) or read_month(value, words)
        grouped = {"week", "year", "month", "shift", "failure", "preventive"}
        return bool(month or dated or words.meaning(value).ideas & grouped)

    if field.header == origins.TITLE and sheet.memo.get("titled"):
        return 0.7
    if field.header == origins.FILE:
        return 0.12
    if len(values) < 2 or any(map(is_period, values)) or sheet.profile.filled(field.columns) < 0.9:
        return 0
    return {origins.HEADING: 0.6, origins.TITLE: 0.58}.get(field.header, 0.5)


def is_tag(sheet: Sheet, field: Field) -> bool:
    """Whether its values identify by themselves, unlike `Filler`, or `2` for the second."""
    if sheet.profile.is_figures(field.columns):
        return len({"1", "2", "3", "01", "02"} & sheet.distinct(f"c{field.columns[0]}").keys()) < 2
    return sheet.profile.share(field.columns, r"\d") > 0.6


def _finest(sheet: Sheet, roles: Roles, scores: dict[Field, float]) -> Field:
    """A kind of machine, or a name that several share, gives way to what tells them apart."""
    (best, *others), profile = scores, sheet.profile
    if "id" in best.ideas and scores[best] >= SURE:
        return best
    is_kind = not is_tag(sheet, best) or profile.share(best.columns, " .* ") > 0.5

    def names_them(other: Field) -> bool:
        if scores[other] < SURE:  # an id that recurs is no row's number
            most = 0.7 if scores[best] < SURE or profile.size < 100 else 0.4
            recurs = profile.variety(other.columns) < most and profile.filled(other.columns) > 0.8
            is_id = other.ideas == {"id"} or _is_unexplained(other)
            is_id = is_id and evidence(sheet, roles, other) > (
                USUAL if other.is_strange else USUAL - 1
            )
            return is_id and recurs and (is_kind or scores[best] < SURE)
        if not best.ideas & THINGS:
            return other.ideas == best.ideas
        if profile.size >= 30 and profile.variety(other.columns) > 0.97:
            return False  # of the row, or of the product
        is_id = "id" in other.ideas and "serial" not in other.ideas
        return bool(other.ideas & THINGS) and is_tag(sheet, other) and (is_kind or is_id)

    for other in filter(names_them, others):
        finer = len(profile.counts(other.columns)) > len(profile.counts(best.columns))
        if finer and profile.determines(other.columns, best.columns) > 0.9:
            return other
    return best


def _differs(sheet: Sheet, other: Field, best: Field) -> bool:
    """A name or a class that goes with each id is no other way to tell the assets apart."""
    described = "id" in best.ideas and "id" not in other.ideas
    return not described and sheet.profile.determines(best.columns, other.columns) < 0.9


def _choose_stand_in(
    sheet: Sheet, roles: Roles, free: list[Field], scores: dict[Field, float]
) -> None:
    """The column that names the asset on rows where the best one is blank."""
    blank = [not cell for cell in sheet.profile.cells(roles["asset"].columns)]

    def covers(field: Field) -> int:
        cells = sheet.profile.cells(field.columns)
        return sum(bool(cell) for cell, lacks in zip(cells, blank, strict=True) if lacks)

    flocs = [field for field in free if field.ideas - {"id"} == {"floc"}]
    candidates = [field for field in scores if field in free and "flag" not in field.holds]
    things = [f for f in candidates if f.ideas & THINGS and scores[f] >= SURE and covers(f)]
    # Where both are filled they must agree, or it names a part of the asset.
    things = [
        f for f in things if sheet.profile.determines(roles["asset"].columns, f.columns) > 0.6
    ]
    if found := flocs or things:
        roles.fields["functional_location"] = found[0]
    elif sum(blank) > max(0.2 * len(blank), 2):
        places = [f for f in candidates if covers(f) > sum(blank) / 2 and "origin" not in f.ideas]
        roles.rivals["functional_location"] = places[:2]
