"""From bytes in any encoding to UTF-8 with plain line ends."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

from meantime._core import InputError, Note, note
from meantime.ingest.files import limits
from meantime.ingest.files.sources import Source

# DuckDB skips empty lines, which would shift the line numbers, so each gets this character.
BLANK = "\x1f"
_BOMS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"]
_CODE_PAGES += ["cp932", "gb18030", "cp949", "cp950", "cp850", "mac_roman", "cp1252"]
_CHUNK = 1 << 20


@dataclass(frozen=True)
class Decoded:
    path: Path
    lines: int
    encoding: str
    notes: tuple[Note, ...]


def decode(source: Source, target: Path, encoding: str | None) -> Decoded:
    """Write the text to `target`, line for line. A byte-order mark outranks `encoding`."""
    start = source.start(4096)
    encoding = _marked_encoding(start) or encoding
    if not encoding and len(re.findall(rb"[\x00-\x08\x0e-\x19]", start)) > 2 + len(start) / 50:
        raise InputError(
            f"{source.name} is not a table. Export it as CSV, xlsx, xls, ods or Parquet."
        )
    try:
        return Decoded(target, _copy(source, target, encoding or "utf-8"), encoding or "utf-8", ())
    except UnicodeError:
        encoding = encoding or _guessed_encoding(source)
    lines = _copy(
        source, target, encoding, "meantime.western" if encoding == "utf-8" else "replace"
    )
    guess = "encoding-western" if encoding == "cp1252" else "encoding"
    key = "encoding-invalid" if encoding.startswith("utf") else guess
    return Decoded(target, lines, encoding, (note(key, encoding=encoding),))


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """A stray byte in UTF-8 is nearly always a letter pasted from Windows."""
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("meantime.western", _as_western)


def _marked_encoding(start: bytes) -> str | None:
    for mark, name in _BOMS.items():
        if start.startswith(mark):
            return name
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 5 and min(even, odd) < len(start) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _guessed_encoding(source: Source) -> str:
    sample = b""
    with source.path.open("rb") as file:
        while len(sample) < 100_000 and (lines := file.readlines(_CHUNK)):
            if not b"".join(lines).isascii():
                sample += b"".join(line for line in lines if not line.isascii())
    sample = sample[:200_000]
    text = sample.decode("utf-8", "replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", text)) > text.count("\ufffd"):
        return "utf-8"
    # Detectors confuse the Latin code pages on short texts, so the Western one goes first.
    western = sample.decode("cp1252", "replace")
    unlikely = re.findall(r"\ufffd|[^\x00-\x7f]{4}|[a-z][³¹¾¿ŸšžŠ„†‡‚ˆ‰][a-z]", western)
    if len(unlikely) <= len(re.findall(r"[^\x00-\x7f]+", western)) / 10:
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b" ".join(dict.fromkeys(re.findall(rb"[^\s,;]*[\x80-\xff][^\s,;]*", sample[:20_000])))
    best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def _copy(source: Source, target: Path, encoding: str, errors: str = "strict") -> int:
    lines = 0
    with (
        source.path.open(encoding=encoding, errors=errors) as text,
        target.open("w", encoding="utf-8", newline="") as copy,
    ):
        while chunk := text.read(_CHUNK):
            rest = text.readline(limits.LINE_CHARACTERS)
            if len(rest) == limits.LINE_CHARACTERS:
                raise limits.long_cell(source.name, lines + chunk.count("\n") + 1)
            chunk += rest
            for invisible in "\0\ufeff\u200b\x1a\f":
                chunk = chunk.replace(invisible, "") if invisible in chunk else chunk
            chunk = chunk if chunk.endswith("\n") else chunk + "\n"
            if chunk.startswith("\n") or "\n\n" in chunk:
                chunk = re.sub(r"(?m)^\n", BLANK + "\n", chunk)
            lines += chunk.count("\n")
            copy.write(chunk)
    return lines
