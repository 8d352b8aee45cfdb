"""Which part a text is about. Texts name several: "replace hose on boom cylinder" is a hose."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from meantime.text.terms import NUMBER, UNKNOWN, Found
from meantime.text.vocabulary import Vocabulary

# What speaks for a run of nouns as the text's subject: its head's kind, and the words around it.
_KIND_SCORES = {"small": 1.0, "parts": 1.0, "general": 0.6, "own": 0.5, "assemblies": 0.0}
_KIND_SCORES |= {"fluids": -1.0, "qualifiers": -3.0, "guess": -3.1}
_REPLACED, _WORKED_ON, _FAULTY, _PLACE = 3.0, 2.0, 1.5, -1.5
_LEAST_SCORE = -2.0
_OF_PLACES = ("qualifiers", "assemblies")
TRANSPARENT = ("asides", "left", "right")
# Parts of these systems are found everywhere, and belong to the system that they serve.
_SERVING = ("mechanical", "fluid handling", "drives")
_DRY = ("structure", "cab", "tooling", "electrical", "controls")
# Problems that things have. Weights, readings and outputs have the others.
_OF_THINGS = ("breakdown", "leak", "structural", "blockage", "overheating", "vibration", "noise")
_OFTEN = 6  # texts plus orders: three texts, or five orders with one text


class Part(NamedTuple):
    """`key` is the same for every spelling of the `name`."""

    key: str = ""
    name: str = ""
    kind: str = ""
    system: str = ""
    words: str = ""
    place: int = 0


@dataclass(slots=True)
class _Run:
    """Nouns in a row, the head last whatever the language."""

    nouns: list[Found]
    score: float
    framed: bool  # it is said to be replaced, repaired or faulty
    faulty: bool = False  # a problem follows it


def is_verb(terms: list[Found], at: int) -> bool:
    """Of a word that is a noun too: "weld bracket" against "weld cracked"."""
    kind = terms[at].term.kind
    after = next((it for it in terms[at + 1 :] if it.term.role not in TRANSPARENT), None)
    following = after.term.kind if after else ""
    if kind == "qualifiers":
        return not following or bool(after and after.joined)
    opens = at == 0 or terms[at - 1].term.role == "stops"
    # "Grease pump" and "seal housing" are parts; "grease bearing" and "weld frame" are jobs.
    objects = ("assemblies", "parts", "fluids", *(("general", "small") * (kind == "small")))
    return opens and following in objects


def _runs(terms: list[Found], head_first: bool) -> Iterator[_Run]:
    nouns: list[Found] = []
    before, framed, joined = 0.0, False, False
    for at, found in enumerate(terms):
        term, joined = found.term, joined or found.joined
        is_noun = term is UNKNOWN or bool(term.kind and not (term.action and is_verb(terms, at)))
        if term is UNKNOWN and (len(found.typed) < 3 or _is_code(terms, at)):
            continue
        if not is_noun and term.role in TRANSPARENT and not term.problem:
            continue
        if nouns and _is_inside_a_name(terms, at) and not (joined or head_first):
            continue
        # In "o-ring slew motor", what follows the small part says where it is.
        begins_place = bool(nouns) and nouns[-1].term.kind == "small"
        begins_place &= term.kind in _OF_PLACES or " " in term.name
        if nouns and (not is_noun or ((joined or begins_place) and not head_first)):
            faulty = bool(term.problem) and not is_noun and not joined
            after = _FAULTY if faulty else _WORKED_ON if term.action and not is_noun else 0.0
            score = max(before, after) if before >= 0 else before + after / 2
            framed |= faulty and term.problem in _OF_THINGS
            yield _Run(nouns[::-1] if head_first else nouns, score, framed, faulty)
            nouns, before, framed = [], _PLACE * is_noun, False
        joined = False
        if is_noun:
            nouns.append(found)
        elif term.action and not term.problem:
            before = _REPLACED if term.action == "replace" else _WORKED_ON
            framed = term.action in ("replace", "repair", "adjust", "lubricate")
        elif term.problem:
            before, framed = max(before, _FAULTY), framed or term.problem in _OF_THINGS
        elif term.role == "places":
            before, framed = min(before, 0) + _PLACE, False
        elif term.role == "stops" and not (at and terms[at - 1].term.action):
            before, framed = 0.0, False
        elif term.role != "stops":
            framed = False
    if nouns:
        yield _Run(nouns[::-1] if head_first else nouns, before, framed)


def _is_inside_a_name(terms: list[Found], at: int) -> bool:
    """As the common word in "cylinder transfer pipe"."""
    term = terms[at].term
    is_plain = term.role == "other" and not (term.kind or term.problem or term.action)
    return is_plain and at + 1 < len(terms) and bool(terms[at + 1].term.kind)


def _is_code(terms: list[Found], at: int) -> bool:
    """Letters before a number, as in a tag."""
    return len(terms[at].typed) < 5 and at + 1 < len(terms) and terms[at + 1].term is NUMBER


class PartFinder:
    def __init__(
        self,
        vocabulary: Vocabulary,
        sample: Iterable[tuple[list[Found], int]],
        tags: Collection[str],
    ) -> None:
        """Learns the plant's own names from a `sample` of texts, each with its count of orders.

        A name is an unknown word that is often, and as a rule, the thing said to be replaced or
        faulty. The words of the assets' `tags` are none.
        """
        self._vocabulary, self._tags = vocabulary, tags
        seen, framed, heads = Counter[str](), Counter[str](), Counter[str]()
        pairs = Counter[tuple[str, str]]()
        for terms, orders in sample:
            weight = min(1 + orders, _OFTEN)
            for run in _runs(terms, vocabulary.head_first):
                *rest, head = run.nouns
                for found in run.nouns:
                    seen[found.word] += weight
                if run.framed and self._could_name(head) and not _ends_in_a_part(rest):
                    framed[head.word] += weight
                heads[head.word] += weight
                if rest and self._could_name(rest[-1]):
                    pairs[rest[-1].word, head.word] += weight
        self._own = {word for word, n in framed.items() if n >= _OFTEN and 2 * n >= seen[word]}
        self._pairs = {pair: n / heads[pair[1]] for pair, n in pairs.items() if n >= _OFTEN}

    def _could_name(self, found: Found) -> bool:
        word = found.typed.lower()
        is_plain = word.isalpha() and len(word) <= 24 and len(set(word)) > 2
        is_noun = not word.endswith(
            self._vocabulary.verb_endings + self._vocabulary.adjective_endings
        )
        is_plain &= found.word not in self._vocabulary.bases
        return found.term is UNKNOWN and is_plain and is_noun and word not in self._tags

    def part(self, terms: list[Found]) -> Part:
        heads = [(run, *self._head(run)) for run in _runs(terms, self._vocabulary.head_first)]
        scored = [
            (run.score + _KIND_SCORES[kind], run.nouns[: at + 1], kind)
            for run, at, kind in heads
            if kind
        ]
        best = max(scored, key=lambda it: it[0], default=None)
        if best is None or best[0] <= _LEAST_SCORE:
            return Part(system=next((it.term.system for it in terms if it.term.kind), ""))
        _, nouns, kind = best
        if kind == "fluids" and any(it.term.problem == "leak" for it in terms):
            # "Oil leak at hose" is a matter of the hose. A pump has many places to leak from.
            for _, site, its_kind in scored[scored.index(best) + 1 :][:1]:
                if its_kind in ("small", "parts"):
                    nouns, kind = site, its_kind
                elif its_kind == "general" and len(nouns) == 1:
                    nouns = [site[-1]._replace(joined=True), *nouns]
        return self._named(nouns, kind, terms)

    def _head(self, run: _Run) -> tuple[int, str]:
        nouns, last = run.nouns, len(run.nouns) - 1
        known = [at for at, it in enumerate(nouns) if it.term.kind not in ("", "qualifiers")]
        for at in range(last, known[-1] if known else -1, -1):
            if nouns[at].word in self._own and not _ends_in_a_part(nouns[:at]):
                return at, "own"
        if run.framed and self._could_name(nouns[last]) and len(nouns[last].typed) > 3:
            is_tool = nouns[last].typed.lower().endswith(self._vocabulary.tool_endings)
            if (not known and len(nouns) <= 3) or (is_tool and not _ends_in_a_part(nouns[:last])):
                return last, "guess"
        if not known:
            return last, ""
        # After a part, an assembly says where it is, and a fluid before a problem what it leaks.
        passed = ("assemblies", "fluids") if run.faulty else ("assemblies",)
        parts = [at for at in known if nouns[at].term.kind not in passed]
        at = (parts or known)[-1]
        return at, nouns[at].term.kind

    def _named(self, nouns: list[Found], kind: str, terms: list[Found]) -> Part:
        *rest, head = nouns
        chosen = [head]
        if rest and len(head.term.name.split()) + len(rest[-1].term.name.split()) <= 3:
            qualifier = rest[-1]
            usual = self._pairs.get((qualifier.word, head.word), 0.0)
            if qualifier.term is UNKNOWN:
                belongs = usual >= (1e-9 if kind == "general" else 0.7)
                belongs |= kind == "guess" and self._could_name(qualifier)
            else:
                belongs = kind in ("general", "fluids", "own", "guess")
            if belongs and qualifier.word != head.word and len(head.term.name.split()) < 3:
                chosen = [qualifier, head]
        system = _system(head, [*rest[::-1], *terms])
        if self._vocabulary.compounds and rest and rest[-1].place == head.place:
            return Part(
                head.typed.lower(), head.typed.lower(), kind, system, head.typed, head.place
            )
        key = " ".join(it.term.part or it.word for it in chosen)
        if self._vocabulary.head_first:
            chosen.reverse()
        names = [it.term.name or it.typed.lower() for it in chosen]
        if names == [head.term.part.removesuffix(" system")]:  # "hydraulic" is no name by itself
            names = [head.term.part]
        if chosen[-1].joined and len(chosen) == 2 and len(" ".join(names).split()) == 2:
            names.insert(1, self._vocabulary.of)
        words = " ".join(dict.fromkeys(it.typed for it in chosen))
        return Part(key, " ".join(names), kind, system, words, head.place)


def _ends_in_a_part(nouns: list[Found]) -> bool:
    """A stray word after "hose" is a remark. After "engine" it may be a part of the engine."""
    return bool(nouns) and nouns[-1].term.kind in ("parts", "small", "fluids")


def _system(head: Found, around: list[Found]) -> str:
    own = head.term.system
    if own and own not in _SERVING:
        return own
    unfit = _SERVING if own in ("", "mechanical") else _SERVING + _DRY
    return next((it.term.system for it in around if it.term.system not in ("", *unfit)), own)
