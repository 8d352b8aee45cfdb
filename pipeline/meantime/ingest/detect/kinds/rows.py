"""The kind of each row, from what its witnesses say together."""

from collections import Counter
from dataclasses import replace

from meantime.ingest.detect.fields import Field
from meantime.ingest.detect.kinds import words
from meantime.ingest.detect.kinds.witnesses import is_work_types, runs_while_down
from meantime.ingest.detect.kinds.words import (
    ACTIVITY,
    BLANK,
    FIRM,
    HINT,
    OPERATIONAL,
    OTHER,
    PLAN,
    Verdict,
)
from meantime.ingest.detect.roles import Roles
from meantime.ingest.files.sheet import Sheet
from meantime.ingest.vocabulary.lexicon import words_of

Row = tuple[str, ...]  # the value of each witness


class Kinds:
    """`of_work`: the first witness lists work types, so a value that is not known has no kind."""

    def __init__(self, sheet: Sheet, roles: Roles) -> None:
        self.sheet, self.roles, self.witnesses = sheet, roles, roles.witnesses
        self.of_work = is_work_types(sheet, self.witnesses[0])
        self.listed = [self._kinds_in(witness) for witness in self.witnesses]
        self.root_causes = list(filter(self._is_root_cause, self.witnesses[1:]))
        self.has_operational = any("operational" in found for found in self.listed)

    def _kinds_in(self, witness: Field) -> set[str]:
        values, found = self.sheet.profile.counts(witness.columns), Counter[str]()
        for value, n in values.most_common(200):
            said = words.verdict(self.sheet, value)
            if said and said.cue not in ("upkeep", "cleaning", "task", "adjusting", "renewal"):
                found[said.kind] += n * (said.kind != "operational" or not said.in_passing)
        return {
            kind for kind, n in found.items() if n > 0.03 * values.total() or kind != "operational"
        }

    def _is_root_cause(self, witness: Field) -> bool:
        """Causes, of which none plainly names a stop of production. "Operator error" does not."""
        if "cause" not in witness.ideas or "down" in witness.ideas:
            return False
        values = self.sheet.profile.counts(witness.columns).most_common(200)
        said = (words.verdict(self.sheet, value) for value, _ in values)
        return not any(v and v.cue == "operational" and not v.in_passing for v in said)

    def said(self, at: int, value: str) -> Verdict | None:
        """What one witness says, in the light of its other values."""
        sheet, witness, others = self.sheet, self.witnesses[at], self.listed[at]
        if kind := words.stated_kind(sheet, value):
            return Verdict(kind, 10, "stated")
        if "flag" in witness.holds and (kind := words.flag_kind(sheet, value, witness.ideas)):
            return Verdict(kind, PLAN + 0.5 if "planned" in witness.ideas else FIRM)
        said = None if value == BLANK else words.verdict(sheet, value)
        if not said:
            return words.by_its_code(sheet, value, witness) if at == 0 and self.of_work else None
        # In a list of faults, "spillage of material" is no shortage of it.
        if said.kind == "operational" and said.in_passing and "operational" not in others:
            return None
        if said.kind == "operational" and at and witness in self.root_causes:
            return None  # what caused a failure does not undo it
        of_work, is_department = at == 0 and self.of_work, "department" in witness.ideas
        if not of_work and sheet.profile.is_prose(witness.columns):
            is_plain = said.weight >= PLAN or said.cue == "inspection"
            is_short = len(words_of(value)) <= 3
            alone = at == 0 and words.opens_with_a_plan(sheet, value)
            return said if is_plain and (is_short or alone) else None
        is_held_up = said.cue in ("blocked", "weather") and not words.names_a_part(sheet, value)
        if is_held_up and self.has_operational:  # else it is what caused a failure
            return Verdict("operational", said.weight, sure=not said.in_passing)
        if said.kind == "ignore" and runs_while_down(sheet, self.roles, witness, value):
            return Verdict("operational", HINT, "state")
        if said.cue == "upkeep" and others and "corrective" not in others:
            # Beside production and quality, or beside planned work, it may stand for the faults.
            return Verdict(
                "corrective",
                ACTIVITY,
                sure=is_department or others >= {"operational", "preventive"},
            )
        if said.cue == "upkeep" and is_department:
            return Verdict("corrective", HINT)
        if of_work:
            return replace(said, kind="ignore") if said.cue == "project" else said
        if said.cue in ("cleaning", "adjusting") and self.has_operational:
            return Verdict("operational", said.weight)
        if said.cue in ("task", "adjusting", "renewal"):
            return Verdict("corrective", HINT - 0.5)  # as a cause, it names what failed
        if said.cue == "production" and (is_department or at == 0):
            return replace(said, weight=OPERATIONAL - 0.1)
        return said

    def verdict(self, row: Row) -> Verdict | None:
        # An answer given before a further column was added still holds.
        for size in range(len(row), 1, -1):
            if kind := words.stated_kind(self.sheet, " / ".join(row[:size])):
                return Verdict(kind, 10, "stated")
        best, *rest = [self.said(at, value) for at, value in enumerate(row)]
        for other in filter(None, rest):
            if self._overrules(other, best, row):
                best = other
            elif best and not best.sure and other.sure and other.kind == best.kind:
                best = replace(best, sure=True)
        return best

    def _overrules(self, other: Verdict, best: Verdict | None, row: Row) -> bool:
        is_plan = PLAN <= other.weight < PLAN + 0.9
        if best is None:  # a site's own code is not explained by the fault that it was raised for
            is_firm = is_plan or other.cue in ("stated", "operational", "production")
            return row[0] == BLANK or not self.of_work or is_firm
        if best.cue == "state":
            return True
        if "stated" in (best.cue, other.cue):
            return best.cue != "stated"
        if other.kind == "operational":  # "unplanned" does not say whether a fault or a shortage
            return best.cue in ("planned", "unplanned") or best.weight < min(other.weight, ACTIVITY)
        if best.kind == "operational":  # a technician called out is called to a fault
            return self.of_work and is_plan and other.kind == "corrective"
        if (best.kind, other.kind) == ("replacement", "preventive"):
            return False
        is_fault = self.of_work and not is_plan and other.kind == "corrective"
        return other.weight >= PLAN > best.weight and not is_fault

    def kind(self, row: Row) -> str | None:
        if said := self.verdict(row):
            return said.kind
        return self.sheet.settings.kinds.get(OTHER) or (None if self.of_work else "corrective")
