"""gmpy2's exact types. The stub beside this file types them, and admits no float."""

from gmpy2 import mpq, mpz

__all__ = ["mpq", "mpz"]
