"""Which sheets of a workbook to read: the logs, but not the views of them or the other lists."""

import numpy as np

from meantime._core import plural, some
from meantime.ingest.detect.content import Reading, classify, likeness, register_roles
from meantime.ingest.detect.fields import fields_of
from meantime.ingest.detect.kinds.overlooked import doubt_witnesses
from meantime.ingest.detect.questions import Args
from meantime.ingest.detect.roles import TIMES
from meantime.ingest.files.sheet import Sheet
from meantime.ingest.vocabulary.lexicon import squashed

_LOGS = ("orders", "repairs", "readings", "production")


def choose_sheets(sheets: list[Sheet], is_register: bool) -> list[Reading]:
    readings = [classify(sheet, is_register) for sheet in sheets]
    if is_register and not any(reading.content == "register" for reading in readings):
        # Given as the register, it is one, however little it looks so.
        for reading in readings:
            roles = reading.sheet.own and register_roles(reading.sheet, fields_of(reading.sheet))
            if roles and "asset" in roles and not reading.sheet.settings.content:
                reading.content, reading.roles = "register", roles
                break
    named = [reading for reading in readings if is_named(reading.sheet)]
    for reading in readings:
        if named and reading not in named and reading.content in _LOGS:
            reading.skip("--sheet does not name it.")
    open_logs = [r for r in readings if r.content == "orders" and not r.sheet.settings.content]
    for file in dict.fromkeys(reading.sheet.grid.file for reading in readings):
        logs = [r for r in open_logs if r.sheet.grid.file == file and r not in named]
        if logs:
            _choose_logs(logs, [r for r in readings if r.sheet.grid.file == file])
    orders = [reading for reading in readings if reading.content == "orders"]
    if len(orders) == 1:  # the answer would hold for all sheets, whatever their columns
        doubt_witnesses(orders[0].sheet, orders[0].roles)
    return readings


def is_named(sheet: Sheet) -> bool:
    names = {name.strip().casefold() for name in sheet.settings.sheets}
    return sheet.grid.sheet.strip().casefold() in names - {""}


def _choose_logs(logs: list[Reading], book: list[Reading]) -> None:
    if len(book) == 1 and (logs[0].sheet.settings.kind or logs[0].roles.given):
        return
    likeness_of = {id(log): likeness(log) for log in logs}
    logs = sorted(logs, key=lambda log: -likeness_of[id(log)] * np.sqrt(log.sheet.rows))
    kept: list[Reading] = []
    doubted: dict[str, tuple[Reading, bool]] = {}
    for log in logs:
        like, best = likeness_of[id(log)], likeness_of[id(logs[0])]
        if like < 0:
            found = [f.header for f in fields_of(log.sheet) if "elsewhere" in f.ideas]
            log.skip(
                f"it seems to list other things than stops ({some(found or [log.sheet.name], 3)}). "
                'If each row is a failure, set kind = "corrective" under '
                f'[files."{log.sheet.name}"].'
            )
        elif not kept:
            kept.append(log)
        elif original := next((other for other in kept if _repeats(log, other)), None):
            log.skip(f"it repeats the rows of {original.sheet.grid.sheet!r}.")
        elif like < 0.45 * best or (like < 0.45 and not _shares_assets(log, kept[0])):
            if like > 0.15 and log.sheet.rows > kept[0].sheet.rows:
                doubted[log.sheet.name] = log, False
            log.skip("it does not look like a log of stops.")
        elif _shares_assets(log, kept[0]):
            kept.append(log)
        elif _shares_headers(log, kept[0]):
            doubted[log.sheet.name] = log, True
            kept.append(log)
        else:
            doubted[log.sheet.name] = log, False
            log.skip("it has other columns and other assets than the log.")
    for other in book if kept else ():
        side = other.content == "register" and not other.sheet.settings.content
        if side and not any(_lists_assets_of(other, log) for log in kept):
            other.skip("it lists none of the log's assets.")
    if doubted:
        _doubt(kept + [r for r in book if r.content in _LOGS[1:]], [*doubted.values()])


def _doubt(kept: list[Reading], doubted: list[tuple[Reading, bool]]) -> None:
    def option(readings: list[Reading]) -> tuple[str, Args]:
        names = [part.sheet for reading in readings for part in reading.sheet.parts]
        return f"Read {some(list(map(repr, names)))}", tuple(
            a for n in names for a in ("--sheet", n)
        )

    options = [kept, kept[:1]]
    for log, is_kept in doubted[:2]:
        options += [[r for r in kept if r is not log] if is_kept else [*kept, log], [log]]
    evidence = " ".join(
        f"{r.sheet.grid.sheet!r} has {plural(r.sheet.rows, 'row')} under "
        f"{some([name for name in r.sheet.typed_headers if name], 4)}."
        for r in (kept[0], *(log for log, _ in doubted[:2]))
    )
    ask = "Which sheets list the stops?"
    kept[0].sheet.doubt("sheets", ask, evidence, dict(map(option, options)))
    kept[0].sheet.doubts.insert(0, kept[0].sheet.doubts.pop())


def _names(reading: Reading) -> set[str]:
    asset = reading.roles.fields.get("asset")
    return set(map(squashed, reading.sheet.profile.counts(asset.columns))) if asset else set()


def _shares_assets(log: Reading, main: Reading) -> bool:
    names = _names(log)
    return len(names & _names(main)) >= 0.3 * len(names)


def _shares_headers(log: Reading, main: Reading) -> bool:
    own, theirs = (set(map(squashed, it.sheet.headers[: it.sheet.own])) for it in (log, main))
    return len(own & theirs) >= len(own) / 2


def _lists_assets_of(register: Reading, log: Reading) -> bool:
    sheet, names = register.sheet, _names(log)
    return not names or any(
        names & set(map(squashed, sheet.distinct(f"c{at}"))) for at in range(sheet.own)
    )


def _repeats(log: Reading, original: Reading) -> bool:
    """Whether most of its rows stand in the other sheet, which says at least as much of them."""
    start, theirs = log.roles.first(*TIMES), original.roles.first(*TIMES)
    lengths = ("down_end", "work_end")
    if not (start and theirs and "asset" in log.roles and "asset" in original.roles):
        return False
    if log.roles.first(*lengths) and not original.roles.first(*lengths, "down", "repair"):
        return False

    def keys(reading: Reading, columns: tuple[int, ...]) -> str:
        cells = ", ".join(f"lower(c{at})" for at in (*reading.roles["asset"].columns, *columns))
        dated = f"{reading.sheet.table} WHERE c{columns[0]} IS NOT NULL"
        return f"SELECT concat_ws(' ', {cells}) AS key FROM {dated}"

    size = min(len(start.columns), len(theirs.columns))
    own, other = keys(log, start.columns[:size]), keys(original, theirs.columns[:size])
    return (log.sheet.value(f"SELECT avg((key IN ({other}))::INT) FROM ({own})") or 0) > 0.8
