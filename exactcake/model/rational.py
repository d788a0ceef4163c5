"""gmpy2's exact types. The stub beside this file types them, and admits no float."""

from gmpy2 import lcm, mpq, mpz

__all__ = ["lcm", "mpq", "mpz"]
