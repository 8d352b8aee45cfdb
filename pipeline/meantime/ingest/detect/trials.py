"""Trying the readings that are in doubt, to decide between them or to ask."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Generic, Protocol, TypeVar

from meantime._core import InputError, Note, note, some
from meantime.ingest.detect.questions import Args, Choice, Doubt, Effect, Question, moved, typed

MATTERS = 0.05
_MOST_CHOICES = 6


class Trial(Protocol):
    """One reading, carried out. With a `fault` it is not fit to report on."""

    @property
    def doubts(self) -> list[Doubt]: ...

    @property
    def fault(self) -> InputError | None: ...

    def effect(self) -> Effect: ...

    def discard(self) -> None: ...


T = TypeVar("T", bound=Trial)


@dataclass(frozen=True)
class Decision(Generic[T]):
    """`trial` has the suggestion of each question taken; `notes` tell what was too small to ask."""

    trial: T
    questions: list[Question]
    notes: list[Note]


def decide(attempt: Callable[[Args], T]) -> Decision[T]:
    """`attempt` reads the file with further options."""

    @cache
    def outcome(args: Args) -> Effect | None:
        try:
            other = attempt(args)
        except InputError:
            return None
        effect = None if other.fault else other.effect()
        other.discard()
        return effect

    live: dict[tuple[str, str], Doubt] = {}

    def taken(but: Doubt | None = None) -> Args:
        firsts = (next(iter(d.choices.values())) for d in live.values() if d is not but)
        return tuple(arg for args in firsts for arg in args)

    trial, seen, put_off = attempt(()), set(), set()
    notes: list[Note] = []
    # A suggestion may raise doubts of its own, so each is taken before the next is weighed.
    while doubt := next((d for d in _bundled(trial.doubts) if (d.id, d.layout) not in seen), None):
        key = doubt.id, doubt.layout
        seen.add(key)
        effects = {label: outcome(taken() + args) for label, args in doubt.choices.items()}
        sound = {label: effect for label, effect in effects.items() if effect}
        if not sound and not doubt.always:
            put_off.add(key)  # until another answer has made the reading sound
            continue
        if not (doubt.always or trial.fault or _matters(trial.effect(), sound)):
            notes += _assumption(doubt, trial.effect(), sound)
            put_off.add(key)  # another answer may yet make it matter
            continue
        choices = {label: doubt.choices[label] for label in sound or effects}
        # Where the file as it stands cannot be read, the cure is shown even if all cures agree.
        always = doubt.always or (doubt.id == "rejects" and bool(trial.fault))
        live[key] = replace(doubt, choices=choices, always=always)
        seen, put_off = seen - put_off, set()
        trial.discard()
        trial, notes = attempt(taken()), []

    questions = []
    for doubt in [] if trial.fault else live.values():
        choices_: list[Choice] = []
        tried = 0
        for label, args in doubt.choices.items():
            effect = outcome(taken(doubt) + args) if choices_ else trial.effect()
            tried += bool(effect)
            if effect and (doubt.always or all(effect != other.effect for other in choices_)):
                choices_.append(Choice(label, args, effect))
        others = {choice.label: choice.effect for choice in choices_[1:]}
        if tried > 1 and not (doubt.always or _matters(trial.effect(), others)):
            continue  # a later answer has made its choices come to the same
        shown = tuple(choices_[:_MOST_CHOICES])
        questions.append(
            Question(doubt.id, doubt.ask, doubt.evidence, shown, doubt.place, doubt.layout)
        )
    return Decision(trial, questions, notes)


def _matters(effect: Effect, others: dict[str, Effect]) -> bool:
    return any(moved(effect, other) > MATTERS for other in others.values())


def _assumption(doubt: Doubt, effect: Effect, others: dict[str, Effect]) -> list[Note]:
    label = max(others, key=lambda label: moved(effect, others[label]))
    if not (share := moved(effect, others[label])):
        return []
    return [
        note(
            "minor_doubt",
            ask=doubt.ask,
            share=share,
            label=label,
            flags=typed(doubt.choices[label]),
        )
    ]


def _bundled(doubts: Sequence[Doubt]) -> list[Doubt]:
    """Columns that were chosen by their values alone make one question for each sheet."""
    result = []
    for doubt in doubts:
        alike = [d for d in doubts if d.by_values and d.layout == doubt.layout]
        if not doubt.by_values or len(alike) == 1:
            result.append(doubt)
        elif doubt is alike[0]:
            firsts = [next(iter(d.choices.items())) for d in alike]
            choices = {"Yes": tuple(arg for _, args in firsts for arg in args)}
            for turn in (1, 2):
                for at, part in enumerate(alike):
                    for label, args in list(part.choices.items())[turn : turn + 1]:
                        rest = [arg for n, (_, own) in enumerate(firsts) if n != at for arg in own]
                        headers = [arg.partition("=")[2] for arg in (*rest, *args)[1::2]]
                        if len(set(headers)) == len(headers):
                            choices[f"No: {label}"] = (*rest, *args)
            ask = f"Is it right that {some([label[0].lower() + label[1:] for label, _ in firsts])}?"
            evidence = " ".join(part.evidence for part in alike)
            whole = replace(doubt, id="columns", ask=ask, evidence=evidence, choices=choices)
            result.append(replace(whole, always=True, by_values=False))
    return result
