"""The names of the files that are written once and never replaced: instances, tunings and rounds.

A name is SUBJECT.NUMBER-KEY-TOKEN.h5. The key is a digest of all that is known beforehand to decide
the file. The number counts the files of one subject, so that dates play no part. The token is
random, so that two data/ folders can be copied together.
"""

import os
import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple, Self

_PATTERN = re.compile(r"([\w-]+)\.(\d+)-(\w+)-(\w+)\.(?:h5|journal|damaged)")
_FORCED = "_forced"


class Name(NamedTuple):
    subject: str
    number: int
    key: str
    token: str

    @classmethod
    def of(cls, path: Path) -> Self:
        if not (match := _PATTERN.fullmatch(path.name)):
            raise ValueError(f"{path} is no name of a stored file")
        return cls(match[1], int(match[2]), match[3], match[4])

    @property
    def is_forced(self) -> bool:
        """Whether its job was to take nothing from earlier files."""
        return self.token.endswith(_FORCED)


def is_stored_name(path: Path) -> bool:
    return bool(_PATTERN.fullmatch(path.name))


def list_folder(folder: Path, subject: str = "") -> dict[str, list[Path]]:
    """By subject, the newest first. Journals are among them."""
    names = os.listdir(folder) if folder.is_dir() else []
    paths = filter(is_stored_name, (folder / name for name in names if name.startswith(subject)))
    found = defaultdict(list)
    for path in sorted(paths, key=lambda path: (Name.of(path), path.suffix), reverse=True):
        found[Name.of(path).subject].append(path)
    return found


def new_name(subject: str, key: str, earlier: list[Path], *, is_forced: bool) -> str:
    number = Name.of(earlier[0]).number + 1 if earlier else 1
    return f"{subject}.{number}-{key}-{os.urandom(3).hex()}{_FORCED if is_forced else ''}.h5"
