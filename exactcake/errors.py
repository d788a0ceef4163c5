"""Every error that exactcake raises on purpose."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class ExactCakeError(Exception):
    """The root of exactcake's errors."""


class InputError(ExactCakeError, ValueError):
    """A file, value or option is unusable. The message names the cause and the place."""


class InexactError(ExactCakeError, TypeError):
    """Something other than an exact rational reached a cut point, a value or a claim."""


class QueryError(ExactCakeError, ValueError):
    """A protocol asked a query that has no answer."""


class BudgetExceeded(ExactCakeError):
    """A query or time budget ran out before there was an answer."""


def suggest(word: object, known: Iterable[object]) -> str:
    """The end of a message that names the nearest known word, or nothing if none is near."""
    names = {str(name).casefold(): str(name) for name in known}
    nearest = get_close_matches(str(word).casefold()[:200], names, n=1)
    return f" (did you mean {names[nearest[0]]!r}?)" if nearest else ""


@contextmanager
def place(where: str) -> Iterator[None]:
    """Put `where` in front of the message of an InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from error.__cause__


@contextmanager
def writing(path: object) -> Iterator[None]:
    """Turn a failure to write `path` into a clear error."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def refuse_to_overwrite(output: str | os.PathLike[str] | None, *inputs: object) -> None:
    """Refuse an output file that is one of the input files."""
    if output is None or not os.path.isfile(output):
        return
    for source in inputs:
        is_file = isinstance(source, str | os.PathLike) and os.path.isfile(source)
        if is_file and os.path.samefile(output, str(source)):
            raise InputError(f"{output} is an input too; choose another file to write")
