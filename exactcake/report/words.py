"""Wording that the terminal and the page share."""

from __future__ import annotations

import unicodedata
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Iterable

    from exactcake.certificate.verification import Verification
    from exactcake.claims.comparison import Comparison
    from exactcake.model.piece import Piece

RELATIONS = {">=": "≥", "<=": "≤", "==": "="}

_BIDI = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"


def printable(text: object) -> str:
    """A user's text, with the characters that could steer a terminal or a page spelt out."""
    return "".join(
        ascii(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") or c in _BIDI else c
        for c in str(text)
    )


def count(number: int, noun: str, plural: str | None = None) -> str:
    """A number and its noun."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listing(items: Iterable[object], most: int = 12) -> str:
    """The first few items, and how many more there are."""
    texts = [str(item) for item in items]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more if texts else "none"


def promise(guarantee: str | None, complete: bool | None) -> str:
    """A guarantee in words."""
    return f"{str(guarantee).replace('locally-', 'locally ')}{' and complete' if complete else ''}"


def piece_text(piece: Piece) -> str:
    """A piece's first intervals."""
    from exactcake.model.numbers import brief

    return listing((f"[{brief(a)}, {brief(b)}]" for a, b in piece), 2) if piece else "nothing"


def tightest(comparisons: Iterable[Comparison]) -> Comparison | None:
    """The comparison that says most about a claim: a failing one, or the closest inequality."""
    return min(
        comparisons,
        key=lambda c: (c.holds, c.vacuous, c.relation == "==", c.slack, not c.left),
        default=None,
    )


def verification_text(found: Verification) -> str:
    """The checker's verdict in a sentence."""
    if found.verdict == "violated":
        return f"Line {found.line}: {found.reason}."
    if found.verdict == "undecided":
        return f"{str(found.reason)[:1].upper()}{str(found.reason)[1:]}."
    return (
        f"The allocation of {found.protocol} for these {count(found.agents or 0, 'agent')} is "
        f"{promise(found.guarantee, found.complete)}, for {found.valuations}."
    )
