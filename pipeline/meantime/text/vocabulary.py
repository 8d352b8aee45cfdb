"""The words of one language, from languages/ and the user's files."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from pathlib import Path
from typing import Any

from meantime._core import InputError, about, did_you_mean, parse_toml, read_text

PROBLEMS = (
    *("breakdown", "leak", "structural", "blockage", "electrical", "overheating", "vibration"),
    *("noise", "contamination", "instrument reading", "low output", "high output"),
    *("erratic output", "fails to start", "fails to stop", "spurious stop", "minor"),
)
"""The values of `problem`."""
ACTIONS = ("replace", "repair", "adjust", "clean", "lubricate", "reset", "inspect")
"""The values of `action`. Of two that a text names, the earlier in this list is given."""
LANGUAGES = ("english", "spanish", "portuguese", "french", "german", "italian")

_KINDS = ("assemblies", "parts", "general", "small", "fluids", "qualifiers")
# These are matched as typed: "noted" is no form of "not".
_EXACT = ("skip", "joins", "places", "negations", "stops", "left", "right")
_ROLES = (*_EXACT, "asides", "measures", "precautions", "absent", "waiting", "other")
_SECTIONS = ("language", "spelling", "short", "words", "parts", "problems", "vague", "actions")
_KEYS = {"problems": PROBLEMS, "vague": PROBLEMS, "actions": ACTIONS, "words": _ROLES}
_WORD = re.compile(r"[^\W_]+")
Phrase = tuple[str, ...]


@dataclass(slots=True)
class Term:
    """All that a word or phrase can mean. `part` is the first of its spellings."""

    name: str = ""
    part: str = ""
    kind: str = ""
    system: str = ""
    problem: str = ""
    vague: bool = False
    action: str = ""
    role: str = ""


def folded(word: str) -> str:
    """In lower case, without accents."""
    if word.isascii():
        return word.lower()
    letters = unicodedata.normalize("NFKD", word.casefold().replace("œ", "oe"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _listed(entries: str | list[str]) -> list[str]:
    listed = entries.split(",") if isinstance(entries, str) else entries
    return [" ".join(entry.split()) for entry in listed if entry.strip()]


class Vocabulary:
    """Phrases are kept as the bases of their words: a noun's singular, or a stem marked `~`."""

    def __init__(self, files: Sequence[dict[str, Any]]) -> None:
        spelling = files[0]["spelling"]
        self.head_first: bool = spelling["head_first"]
        self.of: str = spelling.get("of", "")
        self.compounds: bool = spelling.get("compounds", False)
        self.tool_endings = tuple(_listed(spelling["tool_endings"]))
        self.verb_endings = tuple(_listed(spelling["verb_endings"]))
        self.adjective_endings = tuple(_listed(spelling["adjective_endings"]))
        self._inflection = re.compile(f"(.{{3,}}?)(?:{'|'.join(_listed(spelling['endings']))})")
        self._plurals = defaultdict(list)  # by their last letter
        for plural, singular in (pair.split(">") for pair in _listed(spelling["plurals"])):
            self._plurals[plural[-1]].append((plural, singular))
        self.short = {
            folded(short): _WORD.findall(folded(full))
            for file in files
            for full, shorts in file.get("short", {}).items()
            for short in _listed(shorts)
        }
        entries = [entry for file in files for entry in _entries(file)]
        spelt = [(_WORD.findall(folded(name)), name, sense) for name, sense in entries]

        def words_with(field: str, values: Sequence[str]) -> set[str]:
            return {
                word for words, _, sense in spelt if sense.get(field) in values for word in words
            }

        self.joins = words_with("role", ["joins"])
        self.skipped = words_with("role", ["skip"]) | self.joins
        self._exact = words_with("role", _EXACT)
        nouns = words_with("kind", _KINDS)
        self._nouns = nouns - self._exact
        self._nouns -= {word for word in self._nouns if self._singular(word)}
        # "Cycle" and "pass" are common words, though "cycling" and "passing" are problems.
        meant = {words[0] for words, _, it in spelt if len(words) == 1 and "role" not in it}
        stems = set(map(self._stem, meant - self._nouns))
        common = words_with("role", ["other"]) - meant - self._exact
        self._nouns |= {word for word in common if self._stem(word) in stems}
        self.verbs = words_with("problem", PROBLEMS) | words_with("action", ACTIONS)
        self.telling = (nouns | self.verbs) - self._exact
        self._nouns_of_stem = defaultdict(list)
        for noun in self._nouns:
            self._nouns_of_stem[self._stem(noun)].append(noun)
        self._inflected: list[tuple[Phrase, dict[str, Any]]] = []
        self.phrases: dict[Phrase, Term] = {}
        for words, name, sense in spelt:
            self._add([word for word in words if word not in self.skipped], name, sense)
        self._add_inflected()
        self.bases = {base for phrase in self.phrases for base in phrase} | self.skipped
        self.longest: dict[str, int] = {}
        for first, *rest in self.phrases:
            self.longest[first] = max(self.longest.get(first, 0), 1 + len(rest))

    def _add(self, words: list[str], name: str, sense: dict[str, Any]) -> None:
        listed = tuple(map(self.base, words))
        if not listed:
            return
        term = self.phrases.setdefault(listed, Term())
        for field, value in sense.items():
            setattr(term, field, value)
        if "kind" in sense:
            term.name = name
        elif "role" not in sense:
            # A verb may be a noun as well: "weld" stands for "welded", "over heat" for "heating".
            if len(listed) == 1 and listed[0].endswith("~"):
                return
            forms = [{base, self._stem(word)} for base, word in zip(listed, words, strict=True)]
            for word, bases in zip(words[1:], forms[1:], strict=True):
                bases.update(self._nouns_of_stem[self._stem(word)])
            self._inflected += [(phrase, sense) for phrase in product(*forms)]

    def _add_inflected(self) -> None:
        """These yield to a phrase that is listed in just that form."""
        for phrase, sense in reversed(self._inflected):
            term = self.phrases.setdefault(phrase, Term())
            if not getattr(term, next(iter(sense))):
                for field, value in sense.items():
                    setattr(term, field, value)

    def base(self, word: str) -> str:
        if word in self._nouns or word in self._exact:
            return word
        return self._singular(word) or self._stem(word)

    def _singular(self, word: str) -> str:
        for plural, singular in self._plurals.get(word[-1:], ()) if len(word) > 3 else ():
            noun = word[: -len(plural)] + singular
            if noun in self._nouns and len(noun) > 2 and word.endswith(plural):
                return noun
        return ""

    def _stem(self, word: str) -> str:
        stem = found[1] if (found := self._inflection.fullmatch(word)) else word
        return (stem[:-1] if len(stem) > 3 and stem[-1] == stem[-2] else stem) + "~"

    def tells(self, word: str) -> bool:
        """Whether it says something by itself, as a part, a problem or a negation does."""
        term = self.phrases.get((self.base(word),), Term())
        return bool(term.kind or term.problem or term.action or term.role == "negations")

    def knows(self, word: str) -> bool:
        return word in self.short or self.base(word) in self.bases


def _entries(file: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each phrase with one of its senses."""
    for role, phrases in file.get("words", {}).items():
        yield from ((phrase, {"role": role}) for phrase in _listed(phrases))
    for system, kinds in file.get("parts", {}).items():
        for kind, parts in kinds.items():
            for names in (_listed(part.split("/")) for part in _listed(parts)):
                for name in names:
                    yield name, {"part": names[0], "kind": kind, "system": system}
    for section in ("vague", "problems"):
        for problem, phrases in file.get(section, {}).items():
            sense = {"problem": problem, "vague": section == "vague"}
            yield from ((phrase, sense) for phrase in _listed(phrases))
    for action, phrases in file.get("actions", {}).items():
        yield from ((phrase, {"action": action}) for phrase in _listed(phrases))


def _check(file: dict[str, Any]) -> None:
    def among(name: object, known: Sequence[str], place: str) -> None:
        if name not in known:
            hint = did_you_mean(name, known) or f"; use one of: {', '.join(known)}."
            raise InputError(f"{place} cannot be {name!r}{hint}")

    def table(value: Any, name: str, keys: Sequence[str] | None) -> dict[str, Any]:
        if not isinstance(value, dict):
            raise InputError(f"{name} must be a table. Write [{name}] on a line of its own.")
        for key in value if keys else ():
            among(key, keys or (), f"a key of [{name}]")
        return value

    among(file.get("language", "english"), LANGUAGES, "language")
    lists: dict[str, Any] = {}
    for name, section in file.items():
        among(name, [it for it in _SECTIONS if it != "spelling"], "a section")
        if name == "parts":
            for system, kinds in table(section, name, None).items():
                lists |= {
                    f"{system}.{k}": v for k, v in table(kinds, f"parts.{system}", _KINDS).items()
                }
        elif name != "language":
            lists |= {f"{name}.{k}": v for k, v in table(section, name, _KEYS.get(name)).items()}
    for key, words in lists.items():
        if not isinstance(words, str | list) or not all(isinstance(it, str) for it in words):
            raise InputError(f'{key} must be words in quotes, such as "hose, pipe".')


def own_words(paths: Sequence[Path]) -> dict[str, tuple[str, ...]]:
    """The text of the user's files, by language. One that names no language is for all."""
    texts: dict[str, tuple[str, ...]] = dict.fromkeys(LANGUAGES, ())
    for path in paths:
        with about(f"vocabulary {path}"):
            text = read_text(path)
            _check(file := parse_toml(text))
        for language in [file["language"]] if "language" in file else LANGUAGES:
            texts[language] += (text,)
    return texts


@lru_cache(maxsize=12)
def vocabulary_of(language: str, own: tuple[str, ...] = ()) -> Vocabulary:
    """The built-in words, then the user's, which win."""
    built_in = read_text(Path(__file__).parent / f"languages/{language}.toml")
    return Vocabulary([parse_toml(text) for text in (built_in, *own)])
