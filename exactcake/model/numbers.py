"""The guard against inexact numbers, and the reading and showing of exact ones."""

import numbers
import re
import reprlib
from decimal import MAX_EMAX, MIN_EMIN, ROUND_HALF_UP, ROUND_UP, Context, Decimal
from fractions import Fraction
from typing import TypeAlias, cast

from exactcake.model import limits
from exactcake.model.errors import InexactError, InputError
from exactcake.model.rational import mpq, mpz
from exactcake.model.symbolic import Symbolic, symbolic_among

Exact: TypeAlias = mpq | int | Fraction

ZERO = mpq(0)
ONE = mpq(1)
KEPT_BITS = 56

_DECIMAL = re.compile(r"(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([-+]?\d+))?", re.ASCII)
_FRACTION = re.compile(r"(?:(\d+) +)?(\d+) */ *(\d+)", re.ASCII)
_TOO_MANY_BITS = limits.DIGITS * 10 // 3


def exact(number: object) -> mpq:
    """The guard: return `number` as an mpq, and refuse anything that may have been rounded."""
    if type(number) is mpq:
        return number
    if type(number) in (int, mpz):
        return mpq(cast(int, number))
    if type(number) is Fraction:  # mpq refuses one that was made from an mpq
        return mpq(number.numerator, number.denominator)
    if isinstance(number, Symbolic):
        return cast(mpq, number)
    raise InexactError(
        f"{quote(number)} is a {type(number).__name__}, not an exact rational; "
        "use an int, a Fraction or an mpq"
    )


def read_number(value: object) -> mpq:
    """Read a user's number exactly. A float stands for its shortest decimal."""
    if isinstance(value, str):
        return _parse(value)
    if isinstance(value, bool):
        raise InputError(f"{quote(value)} is a truth value, not a number")
    if isinstance(value, numbers.Integral):
        number = mpq(int(value))
    elif isinstance(value, numbers.Rational):
        number = mpq(int(value.numerator), int(value.denominator))
    elif isinstance(value, Decimal | numbers.Real) and type(value).__name__ != "mpfr":
        return _parse(str(value))
    else:
        raise InputError(f"{quote(value)} is not a number")
    if bits(number) > _TOO_MANY_BITS:
        raise InputError(f"a number has more than {limits.DIGITS:,} digits, the limit")
    return number


def _parse(text: str) -> mpq:
    # mpq's own parser misreads "1 2/3" and hangs on large exponents.
    if len(text) > limits.DIGITS:
        raise InputError(f"a number has more than {limits.DIGITS:,} digits, the limit")
    if text.isascii() and text.isdigit():
        return mpq(text)
    body = text.strip().replace("\N{MINUS SIGN}", "-")
    sign = -1 if body.startswith("-") else 1
    body = body[1:] if body.startswith(("-", "+")) else body
    if match := _DECIMAL.fullmatch(body):
        whole, decimals, exponent = match[1], match[2] or "", mpq((match[3] or "0").lstrip("+"))
        if abs(exponent) > limits.EXPONENT:
            raise InputError(f"the exponent of {quote(text)} is beyond ±{limits.EXPONENT:,}")
        return sign * mpq(whole + decimals) * mpq(10) ** (int(exponent.numerator) - len(decimals))
    if match := _FRACTION.fullmatch(body):
        if not mpq(match[3]):
            raise InputError(f"{quote(text)} divides by zero")
        return sign * (mpq(match[1] or "0") + mpq(match[2]) / mpq(match[3]))
    raise InputError(f"{quote(text)} is not a number; write an integer, a decimal or p/q")


def quote(value: object) -> str:
    """A short rendering of a user's value for an error message."""
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, str):
        return repr(str(value) if len(value) <= 60 else value[:57] + "...")
    try:
        return reprlib.repr(value)
    except ValueError:  # an int too long for Python to print
        return "a very long number"


def bits(number: mpq) -> int:
    """The bit length of the longer of numerator and denominator."""
    return max(number.numerator.bit_length(), number.denominator.bit_length())


def rounded(number: mpq, shift: int) -> int:
    """⌊number · 2^shift⌋."""
    if shift < 0:
        return int(number.numerator // (number.denominator << -shift))
    return int((number.numerator << shift) // number.denominator)


def shift_for(size: mpq) -> int:
    """The shift with which `rounded` keeps about KEPT_BITS of `size`."""
    return KEPT_BITS + size.denominator.bit_length() - size.numerator.bit_length()


def to_fraction(number: mpq) -> Fraction:
    """The same number as a `Fraction` of plain ints. A symbolic number stays as it is."""
    if symbolic_among(number) is not None:
        return cast(Fraction, number)
    return Fraction(int(number.numerator), int(number.denominator))


def _magnitude(number: mpq) -> int:
    # About the logarithm to base 10.
    return (number.numerator.bit_length() - number.denominator.bit_length()) * 30103 // 100000


def brief(number: mpq, width: int = 13, up: bool = False, span: mpq = ZERO) -> str:
    """`number` in full if it fits `width`, and otherwise rounded and marked with ≈.

    With `up` its size is rounded up, so that an upper bound stays one. A point of an interval of
    length `span` gets enough digits to be told from the others, up to 18.
    """
    if bits(number) <= 4 * width and len(text := str(number)) <= width:
        return text
    size = abs(number)
    # Decimal, unlike float, has room for the exponents of a shrinking residue.
    shift = 24 - _magnitude(size)
    kept = min(max(_magnitude(size) - _magnitude(span) + 3, 6), 18) if span else 6
    digits = int(size * mpq(10) ** shift // 1) + up
    context = Context(kept, ROUND_UP if up else ROUND_HALF_UP, MIN_EMIN, MAX_EMAX)
    rounded = context.create_decimal(f"{'-' if number < 0 else ''}{digits}e{-shift}")
    return f"≈{rounded:e}" if rounded.adjusted() < -4 else f"≈{rounded:g}"
