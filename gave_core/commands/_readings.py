"""The complete command for each reading of a table that has several."""

import argparse
import os
from collections import deque
from collections.abc import Callable

from gave_core.errors import InputError
from gave_core.formats.timings.reading_log import Question
from gave_core.system.terminal import quoted_word

_MOST_TRIALS = 60
_MOST_COMMANDS = 12


def with_commands(
    question: Question,
    parser: argparse.ArgumentParser,
    arguments: argparse.Namespace,
    read: Callable[[argparse.Namespace], object],
) -> str:
    """Each reading is tried, and a further question followed up, so what is printed runs."""
    files = [os.path.join(".", p) if str(p).startswith("-") else str(p) for p in arguments.files]
    given = [
        f"--{name.replace('_', '-')}={each}"
        for name, value in vars(arguments).items()
        if name not in ("files", "command", "run") and value != parser.get_default(name)
        for each in (value if isinstance(value, list) else [value])
    ]
    waiting = deque((text, _amended(given, more)) for text, more in question.readings.items())
    commands: list[str] = []
    obstacles, tried = [], {frozenset(given)}
    while waiting and len(tried) <= _MOST_TRIALS and len(commands) < _MOST_COMMANDS:
        text, flags = waiting.popleft()
        if frozenset(flags) in tried:
            continue
        tried.add(frozenset(flags))
        try:
            read(parser.parse_args([*files, *flags]))
        except Question as further:
            ways = further.readings.items()
            waiting.extendleft(reversed([(f"{text}; {t}", _amended(flags, f)) for t, f in ways]))
            obstacles.append(f"{text}: {further.cause}")
        except InputError as error:
            obstacles.append(f"{text}: {error}")
        else:
            words = [*files, *(word for flag in flags for word in _apart(flag))]
            commands.append(f"{text}:\n    {parser.prog} {' '.join(map(quoted_word, words))}")
    if not commands:
        return "\n  ".join([question.cause, *obstacles[:1]])
    if waiting:
        commands.append("and others like these")
    return "\n  ".join([f"{question.cause}. Run the one that you mean:", *commands])


def _amended(flags: list[str], more: list[str]) -> list[str]:
    """A chosen cost takes the place of `time`, which raised the question."""
    cost = next((flag for flag in more if flag.startswith("--cost=")), "--cost=time")
    return list(
        dict.fromkeys([*(cost if flag == "--cost=time" else flag for flag in flags), *more])
    )


def _apart(flag: str) -> list[str]:
    name, _, value = flag.partition("=")
    return [name, value] if value and not value.startswith("-") else [flag]
