"""Lemma 3. Core asks O(c^n) queries for any c > 4.

A run cannot show a rate of growth. It shows the recurrence for T(n'', n') that the proof rests on,
for every SubCore call, nested ones included.
"""

from evidence import HARD, exercise, instances

sizes = [("star", n) for n in range(2, 10)]
results = exercise(["subcore-queries", "core-queries"], instances(HARD, sizes), protocol="core")
for _, n in sizes:
    most = max(result.queries.total for result in results if len(result.allocation) == n)
    print(f"{n} agents: at most {most} queries here; 4^n is {4**n}")
