"""What every package shares: errors, notes, the plant's history, and small helpers."""

from typing import TYPE_CHECKING

from meantime._core.lazy_imports import front_door

if TYPE_CHECKING:
    from meantime._core.chunks import map_chunks, mapping_with
    from meantime._core.errors import InputError, NotInFiles, Waiting, about
    from meantime._core.history import NO_CLASS, History
    from meantime._core.messages import note, say
    from meantime._core.notes import Findings, Note, ranked, typed
    from meantime._core.numerics import codes, ratio, root_between, sum_by
    from meantime._core.other_core import aside, second_process
    from meantime._core.paths import SettingsPath, replacing
    from meantime._core.strict_json import dumps, plain
    from meantime._core.toml_files import parse_toml, read_text
    from meantime._core.words import did_you_mean, plural, printable, some
else:
    __getattr__, __dir__ = front_door(__name__)
