"""Users' protocols that are wrong, or that cannot be followed symbolically."""

import os
import random
from fractions import Fraction

from exactcake import Piece, at_least, equal, protocol


def choose(oracle, agent, pieces):
    return pieces.pop(max(range(len(pieces)), key=lambda k: oracle.eval(agent, pieces[k])))


def cut_and_choose(oracle, share=Fraction(1, 2)):
    cutter, chooser = oracle.agents
    pieces = list(oracle.cake.split(oracle.cut(cutter, oracle.cake, share)))
    return {chooser: choose(oracle, chooser, pieces), cutter: pieces[0]}


@protocol("envy-free", agents=2)
def cutter_also_chooses(oracle):
    cutter, other = oracle.agents
    pieces = oracle.divide(cutter, oracle.cake, 2)
    return {cutter: choose(oracle, cutter, pieces), other: pieces[0]}


@protocol("envy-free", agents=2)
def cut_at_499(oracle):
    return cut_and_choose(oracle, Fraction(499, 1000))


@protocol("envy-free", agents=2)
def cut_in_the_middle(oracle):
    pieces = list(oracle.cake.split(Fraction(1, 2)))
    return {"B": choose(oracle, "B", pieces), "A": pieces[0]}


@protocol("envy-free", agents=2)
def overlapping(oracle):
    return dict.fromkeys(oracle.agents, oracle.cake)


@protocol("envy-free", agents=2)
def nothing_for_anyone(oracle):
    return {}


@protocol("envy-free", agents=2)
def one_rare_case(oracle):
    if oracle.eval("B", Piece([(0, Fraction(1, 7))])) == Fraction(355, 1130):
        return {"A": oracle.cake}
    return cut_and_choose(oracle)


@protocol("envy-free", agents=2)
def trusts_leftmost_cuts(oracle):
    if oracle.cut("A", oracle.cake, 0) > 0:
        return {"A": oracle.cake}
    return cut_and_choose(oracle)


@protocol("envy-free", agents=2)
def crashes_on_a_tie(oracle):
    left, right = oracle.divide("A", oracle.cake, 2)
    if oracle.eval("B", left) == oracle.eval("B", right):
        raise RuntimeError("cannot decide")
    return cut_and_choose(oracle)


def selfridge_conway(oracle, forced=True, right_cutter=True):
    cutter, trimmer, chooser = oracle.agents
    pieces = oracle.divide(cutter, oracle.cake, 3)
    best, second = choose(oracle, trimmer, pieces), choose(oracle, trimmer, pieces)
    trimmings, trimmed = best.split(oracle.trim(trimmer, best, oracle.eval(trimmer, second)))
    pieces = [trimmed, second, *pieces] if forced else [second, trimmed, *pieces]
    first = {chooser: choose(oracle, chooser, pieces)}
    first |= {trimmer: choose(oracle, trimmer, pieces), cutter: pieces[0]}
    holder, other = (chooser, trimmer) if first[chooser] is trimmed else (trimmer, chooser)
    thirds = oracle.divide(other if right_cutter else holder, trimmings, 3)
    return {v: first[v] | choose(oracle, v, thirds) for v in (holder, cutter, other)}


@protocol("envy-free", agents=3)
def sound_selfridge_conway(oracle):
    return selfridge_conway(oracle)


@protocol("envy-free", agents=3)
def trimmer_not_forced(oracle):
    return selfridge_conway(oracle, forced=False)


@protocol("envy-free", agents=3)
def wrong_agent_cuts_trimmings(oracle):
    return selfridge_conway(oracle, right_cutter=False)


@protocol("proportional", agents=3)
def first_takes_her_third(oracle):
    mine, rest = oracle.cake.split(oracle.cut("A", oracle.cake, Fraction(1, 3)))
    halves = oracle.divide("B", rest, 2)
    return {"A": mine, "C": choose(oracle, "C", halves), "B": halves[0]}


@protocol("envy-free", agents=2)
def boastful(oracle):
    print("thinking aloud")
    oracle.notes["due"] = Fraction(3, 5)
    return cut_and_choose(oracle)


@boastful.claim("cutter-gets-half")
def cutter_gets_half(outcome):
    """The cutter gets exactly 1/2."""
    return equal(outcome.value("A", outcome.allocation["A"]), Fraction(1, 2), "her share")


@boastful.claim("chooser-gets-more")
def chooser_gets_more(outcome):
    """The chooser gets 3/5."""
    yield at_least(outcome.value("B", outcome.allocation["B"]), outcome.notes["due"], "{0}", "B")


def after(meddle):
    """Cut and choose, after doing something with two answers. Errors are swallowed."""

    def function(oracle):
        answers = [oracle.eval(v, Piece([(0, Fraction(1, 3))])) for v in oracle.agents]
        try:
            wrong = meddle(*answers)
        except BaseException:
            wrong = False
        return {"A": oracle.cake} if wrong else cut_and_choose(oracle)

    return protocol("envy-free", agents=2)(function)


hashes = after(lambda a, b: len({a, b}) == 1)
memoises = after(lambda a, b: {Fraction(1, 9): True}.get(a))
multiplies = after(lambda a, b: a * b == Fraction(1, 5))
rounds = after(lambda a, b: float(a) == 0.25)
prints = after(lambda a, b: str(a) == "1/4")
inspects = after(lambda a, b: a.denominator == 11)
gambles = after(lambda a, b: random.random() < 1e-12)
tells_types = after(lambda a, b: type(a).__name__ == "mpq")
exits = after(lambda a, b: a > b and os._exit(9))


@protocol("envy-free", agents=2)
def spins(oracle):
    if oracle.eval("B", oracle.cake.left(Fraction(1, 2))) < Fraction(1, 2):
        while True:
            pass
    return cut_and_choose(oracle)


@protocol("envy-free", agents=2)
def dies(oracle):
    if oracle.eval("B", oracle.cake.left(Fraction(1, 2))) < Fraction(1, 2):
        os._exit(9)
    return cut_and_choose(oracle)
