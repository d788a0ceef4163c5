"""The two exact sides that a claim compares."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from operator import eq, ge, gt, le, lt
from typing import NamedTuple

from exactcake.model.errors import InputError
from exactcake.model.graphs import Agent
from exactcake.model.numbers import ONE, ZERO, Exact, brief, exact
from exactcake.model.piece import Piece, mismatch
from exactcake.model.rational import mpq
from exactcake.model.symbolic import at_or_below, level, same, select, strictly_below
from exactcake.model.words import listing, quoted

RELATIONS = {">=": "≥", "<=": "≤", "==": "=", ">": ">", "<": "<"}
TESTS: dict[str, Callable[[mpq, mpq], bool]] = {">=": ge, "<=": le, "==": eq, ">": gt, "<": lt}
_WORDS = {">=": "at least", "<=": "at most", "==": "exactly", ">": "above", "<": "below"}

# While a user's claim runs: the comparisons that it has made, but not yet used, by their ids.
UNUSED: ContextVar[dict[int, "Comparison"] | None] = ContextVar("unused", default=None)


def _named(subject: object) -> object:
    return quoted(subject) if isinstance(subject, str) else subject


class Comparison(NamedTuple):
    """`left relation right` must hold. In `template`, {0}, {1}, ... stand for the agents."""

    left: mpq
    relation: str
    right: mpq
    template: str
    agents: Sequence[Agent]
    vacuous: bool

    def __bool__(self) -> bool:
        raise InputError(
            "a comparison is not a truth value, so `and`, `or`, `all` and `assert` would lose it; "
            "yield each one, or ask for its .holds"
        )

    def used(self) -> "Comparison":
        """Note that it has not been forgotten."""
        if unused := UNUSED.get():
            unused.pop(id(self), None)
        return self

    @property
    def holds(self) -> bool:
        """Whether it is true."""
        return TESTS[self.used().relation](self.left, self.right)

    @property
    def condition(self) -> bool:
        """`holds`, but in a proof left undecided."""
        if self.relation == "==":
            return level(self.left, self.right)
        below = at_or_below if "=" in self.relation else strictly_below
        return (
            below(self.right, self.left) if ">" in self.relation else below(self.left, self.right)
        )

    @property
    def slack(self) -> mpq:
        """The room to spare, which is negative if it fails, or 0 if a strict one just does."""
        gap = self.used().left - self.right
        return -abs(gap) if self.relation == "==" else gap if ">" in self.relation else -gap

    @property
    def what(self) -> str:
        """What is compared, in words."""
        try:
            return self.template.format(*map(_named, self.agents))
        except (LookupError, ValueError, AttributeError):  # a user's text with stray braces
            return self.template

    def __str__(self) -> str:
        return (
            f"{self.what}: found {brief(self.left, 40)}, required {_WORDS[self.relation]} "
            f"{brief(self.right, 40)} (difference {brief(self.left - self.right, 40)})"
        )

    def to_json(self) -> dict[str, object]:
        """Both sides in full."""
        return {
            "what": self.what,
            "agents": [str(agent) for agent in self.agents],
            "left": str(self.left),
            "relation": self.relation,
            "right": str(self.right),
            "difference": str(self.left - self.right),
            "slack": str(self.slack),
            "vacuous": self.vacuous,
        }


def _compare(
    left: Exact, relation: str, right: Exact, what: str, agents: Sequence[Agent], vacuous: bool
) -> Comparison:
    a, b = exact(left), exact(right)
    made = Comparison(a, relation, b, what, agents, vacuous or (same(a, ZERO) and same(b, ZERO)))
    if (unused := UNUSED.get()) is not None:
        unused[id(made)] = made
    return made


def at_least(
    left: Exact, right: Exact, what: str, *agents: Agent, vacuous: bool = False
) -> Comparison:
    """Claim that `left >= right`. Comparing 0 with 0 counts as vacuous."""
    return _compare(left, ">=", right, what, agents, vacuous)


def at_most(
    left: Exact, right: Exact, what: str, *agents: Agent, vacuous: bool = False
) -> Comparison:
    """Claim that `left <= right`. Comparing 0 with 0 counts as vacuous."""
    return _compare(left, "<=", right, what, agents, vacuous)


def equal(left: Exact, right: Exact, what: str, *agents: Agent) -> Comparison:
    """Claim that `left == right`. Comparing 0 with 0 counts as vacuous."""
    return _compare(left, "==", right, what, agents, False)


def more_than(left: Exact, right: Exact, what: str, *agents: Agent) -> Comparison:
    """Claim that `left > right`."""
    return _compare(left, ">", right, what, agents, False)


def less_than(left: Exact, right: Exact, what: str, *agents: Agent) -> Comparison:
    """Claim that `left < right`."""
    return _compare(left, "<", right, what, agents, False)


def any_of(*alternatives: Comparison | Iterable[Comparison]) -> Comparison:
    """Claim that one or more of the comparisons hold. In a proof this splits no path."""
    groups = ([item] if isinstance(item, Comparison) else item for item in alternatives)
    listed = [comparison.used() for group in groups for comparison in group]
    holding = sum((select(c.condition, ONE, ZERO) for c in listed), ZERO)
    names = listing((c.what for c in listed), 4)
    what = f"how many hold of ({names})".replace("{", "{{").replace("}", "}}")
    return _compare(holding, ">=", ONE, what, (), all(c.vacuous for c in listed))


def none(amount: Exact, what: str, *agents: Agent) -> Comparison:
    """Claim that there is nothing of some fault."""
    return Comparison(exact(amount), "==", ZERO, what, agents, False)


def partition(parts: Sequence[Piece], whole: Sequence[Piece], names: str) -> Iterator[Comparison]:
    """Claim that `parts` cover `whole` exactly once."""
    excess, missing = mismatch(parts, whole)
    yield none(excess, f"the length that {names} cover twice, or should not cover")
    yield none(missing, f"the length that {names} leave uncovered")


def no_envy(
    agent: Agent, own: mpq, others: Mapping[Agent, mpq], where: str = ""
) -> Iterator[Comparison]:
    """Claim that `agent` values her share, at `own`, no less than any of the `others`."""
    rivals = [u for u in others if u != agent]
    if rivals and set(map(type, others.values())) == {mpq}:
        rivals = [max(rivals, key=others.__getitem__)]  # in a proof, asking which is best branches
    for u in rivals:
        what = f"{{0}}'s value of her own share against her value of {{1}}'s{where}"
        yield at_least(own, others[u], what, agent, u)


def tightest(comparisons: Iterable[Comparison]) -> Comparison | None:
    """The comparison that says most about a claim: a failing one, or the closest inequality."""
    return min(
        comparisons,
        key=lambda c: (c.holds, c.vacuous, c.relation == "==", c.slack, not c.left),
        default=None,
    )
