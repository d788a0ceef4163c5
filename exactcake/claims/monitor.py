"""Runs the claims on each event of a run."""

from collections.abc import Callable, Iterable
from typing import cast, get_args

from exactcake.claims.claim import Claim, ClaimViolation, Tally
from exactcake.claims.comparison import TESTS, Comparison
from exactcake.claims.state import State
from exactcake.model import steps
from exactcake.model.steps import Event, Step
from exactcake.model.words import quoted

_STEPS = frozenset(get_args(Step))


def describe(event: Event) -> str:
    """An event in a few words."""
    match event:
        case steps.Snapshot():
            return f"Core call among {len(event.shares)}, cut by {quoted(event.cutter)}"
        case steps.Route():
            path = " → ".join(map(quoted, event.path))
            return f"exchange along {path}, with {len(event.snapshots)} snapshots"
        case steps.Hop():
            pair = f"{quoted(event.giver)} and {quoted(event.taker)}"
            return f"{pair} swap in {len(event.swapped)} of the snapshots"
        case steps.Dominant():
            return f"now dominant: {', '.join(map(quoted, event.agents))}"
        case steps.Visit():
            return f"{quoted(event.agent)} evens out her pieces and keeps one"
        case steps.Note():
            return event.sentence
        case steps.Give():
            return f"{quoted(event.agent)} receives her share"
        case steps.Finish() | steps.Ended():
            return "the result"
    return "inside SubCore"


class Monitor:
    """Keeps the state, checks `claims` against it, and counts. A failure raises, and is kept."""

    def __init__(self, state: State, claims: Iterable[Claim]) -> None:
        self.state = state
        self.tallies: dict[str, Tally] = {}
        self.violation: ClaimViolation | None = None
        self.on_step: list[Callable[[Step], None]] = []
        self._claims: dict[type, list[Claim]] = {}
        for claim in claims:
            for kind in claim.on:
                self._claims.setdefault(kind, []).append(claim)
        # A user's protocol may call the paper's. Those steps are checked, but give nobody cake.
        self._own_steps = _STEPS if state.plan.stepwise else frozenset([steps.Note, steps.Give])

    def __call__(self, event: Event) -> None:
        # SubCore sends thousands of events for each step, so their way through here is short.
        state, kind = self.state, type(event)
        if kind is steps.Launch or kind is steps.CoreCall:
            if state.queries is not None:
                state.marks.append((state.queries.eval + state.queries.cut, event))
            return
        if is_step := kind in self._own_steps:
            self._take(cast(Step, event))
        for claim in self._claims.get(kind, ()):
            if claim.when is not None and not claim.when(event, state):
                continue
            if (failed := self.judge(claim, claim.check(event, state))) is not None:
                number = state.steps + (not is_step)
                place = event.name if isinstance(event, steps.Note) else describe(event)
                violation = ClaimViolation(claim, number, place, failed)
                self.violation = self.violation or violation
                raise violation
        if (kind is steps.Return or kind is steps.Snapshot) and state.marks:
            state.marks.pop()

    def _take(self, step: Step) -> None:
        self.state.forget()
        self.state.apply(step)
        try:
            for observer in self.on_step:
                observer(step)
        except Exception as error:
            self.state.observer_error = error
            raise

    def judge(self, claim: Claim, comparisons: Iterable[Comparison]) -> Comparison | None:
        """Count one check of `claim`, and return the first comparison that fails, if any."""
        if (tally := self.tallies.get(claim.id)) is None:
            tally = self.tallies[claim.id] = Tally()
        tally.checked += 1
        vacuous = True
        for comparison in comparisons:
            left, relation, right, _, _, is_vacuous = comparison
            if not TESTS[relation](left, right):
                return comparison
            if not is_vacuous:
                vacuous = False
                if relation[0] == ">":
                    tally.note(left, right)
                elif relation != "==":
                    tally.note(right, left)
        tally.vacuous += vacuous
        return None


class Recorder(Monitor):
    """Keeps every comparison of the latest event, and goes on past a failure."""

    found: dict[str, list[Comparison]]

    def __init__(self, state: State, claims: Iterable[Claim], all_steps: bool = False) -> None:
        super().__init__(state, claims)
        self._own_steps = _STEPS if all_steps else self._own_steps

    def __call__(self, event: Event) -> None:
        self.found = {}
        super().__call__(event)

    def judge(self, claim: Claim, comparisons: Iterable[Comparison]) -> None:
        self.found[claim.id] = list(comparisons)
