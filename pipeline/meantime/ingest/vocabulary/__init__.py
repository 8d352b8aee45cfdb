"""The words by which headers and values are recognised, from vocabulary/ and the user's files."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from meantime._core import InputError, about, parse_toml, read_text
from meantime.ingest.settings import LOG_ROLES, REGISTER_ROLES
from meantime.ingest.vocabulary.lexicon import Lexicon, squashed, words_of

# By name, whatever the folder: later files win, and the order is part of the digest in each store.
_BUILT_IN = sorted(Path(__file__).parent.glob("*/*.toml"), key=lambda path: path.name)
# These qualify the idea that a word has anyway, so no rule needs to allow for them.
_MARKS = frozenset(
    {"plural", "category", "code", "opened", "span_of_time", "hour_of_day", "prefix", "suffix"}
    | {"two_ways", "tally", "parent", "person", "due", "next", "distance"}
)
_PLACES = {"asset", "machine", "unit", "line", "area", "part", "component", "shift"}


def has_header(squashed_headers: set[str], name: str) -> bool:
    """Whether a column's name, or each part of `Date+Time`, is among them."""
    parts = {squashed(part) for part in name.split("+")}
    return squashed(name) in squashed_headers or parts <= squashed_headers


@dataclass(frozen=True)
class Meaning:
    """The ideas in a header, and how many of its words are strange or only nearly known."""

    ideas: frozenset[str]
    unknown: int = 0
    role: str | None = None  # when the header names one outright
    marks: frozenset[str] = frozenset()
    near: int = 0


class Vocabulary:
    def __init__(self, texts: Mapping[str, str]) -> None:
        self.digest = hashlib.sha256("".join(texts.values()).encode()).hexdigest()
        self._headers: dict[str, str] = {}
        self._months: dict[str, int] = {}
        self._lexicons: dict[str, Lexicon] = {}
        self.tables: dict[str, dict[str, str]] = {}
        self.typed: dict[str, list[str]] = {}
        for name, text in texts.items():
            with about(f"vocabulary {name}"):
                file = parse_toml(text)
            try:
                self._add(file, own=name in map(str, _BUILT_IN))
            except (ValueError, AttributeError, TypeError) as error:
                raise InputError(f"The vocabulary {name} cannot be used: {error}.") from None
        self._months_from: dict[str, set[int]] = {}
        for name, number in self._months.items():
            for size in range(3, len(name) + 1):
                self._months_from.setdefault(name[:size], set()).add(number)
        self._words = self._lexicons["words"]
        self._empty = set(self.typed["empty"])
        self.meaning = cache(self._meaning)

    def _add(self, file: dict[str, Any], own: bool) -> None:
        for header, says in file.pop("headers", {}).items():
            self._headers[squashed(header)] = says.strip()
        for number, names in enumerate(_listed(file.pop("calendar", {}).get("months", [])), 1):
            self._months |= dict.fromkeys(words_of(names), number)
        for section, entries in file.items():
            # Both say what a row's kind is, so the longest phrase of either must win.
            lexicon = self._lexicons.setdefault(section.replace("kind_hints", "kinds"), Lexicon())
            known = set() if own else set().union(*lexicon.exact.values())
            if not own and not known:
                raise ValueError(f"[{section}] is not a section of a vocabulary")
            for key, phrases in entries.items():
                if not own and key not in known:
                    raise ValueError(f"[{section}] has no {key!r}; use {', '.join(sorted(known))}")
                for phrase in _listed(phrases):
                    lexicon.add(phrase, key, alone=section not in ("words", "values"))
                    if section == "values":
                        self.typed.setdefault(key, []).append(phrase.lower())
                    if key in ("yes", "no") or section not in ("words", "values"):
                        self.tables.setdefault(section, {})[squashed(phrase)] = key

    def _meaning(self, header: str) -> Meaning:
        says = self._headers.get(
            squashed(header), header.replace("\uff08", "(").replace("\uff09", ")")
        )
        if not says:
            return Meaning(frozenset({"other"}))
        # "Machine/Area" offers names for one thing.
        parts = [self.meaning(part) for part in says.split("/") if "/" in says and part.strip()]
        if any(p.ideas == {"asset"} for p in parts) and all(p.ideas <= _PLACES for p in parts):
            return Meaning(frozenset({"asset"}))
        role = "_".join(re.findall(r"[^\W_]+", says.casefold()))
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", says)
        spaced = re.sub(r"(?i)\bh+:mm(:ss)?|mm:ss", " ", spaced).replace("#", " no ")
        aside = r"[(\[][^)\]]*[)\]]"
        ideas, unknown, near = self._read(words_of(re.sub(aside, " ", spaced)))
        for remark in re.findall(aside, spaced):
            more, strange, _ = self._read(words_of(remark))
            unit = self.tables["units"].get(squashed(remark))
            ideas |= {unit} if unit else set() if strange else more
        ideas |= {"other"} if "%" in says else set()
        ideas |= {"rate"} if re.search(r"(?i)(?<!\bh)(?<!\bd)/ ?h(rs?|our)?\b", says) else set()
        named = role if role in LOG_ROLES + REGISTER_ROLES else None
        marks = frozenset(ideas & _MARKS)
        return Meaning(frozenset(ideas - {"filler"} - marks), unknown, named, marks, near)

    def _read(self, words: tuple[str, ...]) -> tuple[set[str], int, int]:
        ideas: set[str] = set()
        unknown = near = 0
        for phrase, known in self._words.phrases(words):
            word = phrase.rstrip("0123456789")
            if word and not known and not (known := self._compound(word)):
                # Many a word begins one of these by chance, as "rail" and "card" do.
                slip = self._words.near(word, shortened=False)
                known = slip or self._words.near(word, shortened=True) - {"machine", "basic"}
                near, unknown = near + bool(known), unknown + (not known)
            ideas |= known
        return ideas, unknown, near

    def _compound(self, word: str) -> set[str]:
        """The ideas of a word, or of the words it is glued from, as in Störungsbeginn."""
        exact = self._words.exact
        if word in exact:
            return exact[word]
        for cut in range(len(word) - 2 if len(word) < 40 else 0, 1, -1):
            head, tail = exact.get(word[:cut], set()), word[cut:]
            if head and (cut > 2 or "prefix" in head):
                for rest in (tail, tail.removeprefix("s")):
                    fits = len(rest) > 2 or "suffix" in exact.get(rest, ())
                    if fits and (found := self._compound(rest)):
                        return head | found
        return set()

    def cues(self, section: str, value: str) -> list[tuple[str, str | None]]:
        """Each phrase of a value with what it stands for. Codes and figures are passed over."""
        lexicon = self._lexicons[section]
        if whole := lexicon.exact.get(squashed(value)):
            return [(squashed(value), min(whole))]
        words = words_of(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", value))
        found = []
        for phrase, keys in lexicon.phrases(tuple(word for word in words if not word.isdigit())):
            # A two-letter code means something only at the front, as in "CM - mechanical",
            # or "Mech PM". After a figure, PM is the afternoon.
            second = keys == {"preventive"} and phrase in words[1:2] and words[0].isalpha()
            if len(phrase.encode()) <= 2 and phrase != words[0] and not second:
                keys = set()
            shortened = len(words) == 1 or f"{phrase}." in value.casefold()
            shortened &= "other" not in self._words.exact.get(phrase, ())  # "Main" is whole
            keys = keys or lexicon.near(phrase, shortened) or _glued(lexicon, phrase)
            found.append((phrase, next(iter(keys)) if len(keys) == 1 else None))
        return found

    def mentions(self, section: str, value: str) -> set[str]:
        return {key for _, key in self.cues(section, value) if key}

    def is_a(self, key: str, value: str) -> bool:
        """Whether the value stands under that key of [values]."""
        return key in self._lexicons["values"].exact.get(squashed(value), ())

    def answer(self, value: str) -> bool | None:
        return {"yes": True, "no": False}.get(self.tables["values"].get(squashed(value), ""))

    def month(self, word: str) -> int | None:
        """A month by its name, or by three letters or more of it."""
        found = self._months_from.get(word, ())
        return min(found) if len(found) == 1 else None

    def is_empty(self, value: str) -> bool:
        """Whether a cell is only a way of writing nothing."""
        return value.lower() in self._empty or not value.strip(" -–—?./:_#")


def _glued(lexicon: Lexicon, word: str) -> set[str]:
    """The last part of a compound carries its sense, as in Sensorfehler."""
    tails = (word[cut:] for cut in range(4, len(word) - 5))
    return next((lexicon.exact[tail] for tail in tails if tail in lexicon.exact), set())


def _listed(phrases: str | list[str]) -> list[str]:
    return [word.strip() for word in (phrases.split(",") if isinstance(phrases, str) else phrases)]


def load_vocabulary(extra: tuple[Path, ...] = ()) -> Vocabulary:
    """The built-in words, then the user's, which win."""
    texts = []
    for path in (*_BUILT_IN, *extra):
        with about(f"vocabulary {path}"):
            texts.append((str(path), read_text(path)))
    return _built(tuple(texts))


@lru_cache(maxsize=4)
def _built(texts: tuple[tuple[str, str], ...]) -> Vocabulary:
    return Vocabulary(dict(texts))
