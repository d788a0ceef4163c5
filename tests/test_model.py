import ast
import gc
from decimal import Decimal
from fractions import Fraction as F
from random import Random

import gmpy2
import numpy
import pytest
import sympy
from hypothesis import given, strategies as st

import exactcake
from exactcake import InexactError, InputError, Piece, QueryError
from exactcake.model import table_oracle
from exactcake.model.numbers import brief, read_number
from exactcake.model.piece import mismatch
from exactcake.model.rational import mpq
from exactcake.protocols.paper.rounds import diffusion_rounds, domination_rounds
from tests import judge
from tests.conftest import ROOT

GRID = 12
cell_sets = st.frozensets(st.integers(0, GRID - 1))
rows = st.lists(st.integers(0, 3), min_size=1, max_size=9).filter(any)


def piece_of(cells):
    return Piece((F(k, GRID), F(k + 1, GRID)) for k in cells)


@given(cell_sets, cell_sets, st.integers(0, GRID))
def test_pieces_behave_as_sets(a, b, k):
    p, q = piece_of(a), piece_of(b)
    assert (p | q, p & q, p - q) == (piece_of(a | b), piece_of(a & b), piece_of(a - b))
    assert p.split(F(k, GRID)) == (
        piece_of(c for c in a if c < k),
        piece_of(c for c in a if c >= k),
    )
    assert p.length == F(len(a), GRID)
    assert mismatch([p], [q]) == (F(len(a - b), GRID), F(len(b - a), GRID))
    assert len(p.intervals) == sum(c - 1 not in a for c in a)
    assert hash(p.right(F(k, GRID))) == hash(piece_of(c for c in a if c >= k))


@given(
    rows, cell_sets, st.fractions(0, 1), st.sampled_from(table_oracle.CUT_RULES), st.integers(0, 12)
)
def test_the_oracle_agrees_with_the_judge(row, cells, part, cuts, start):
    oracle = exactcake.make_oracle({"agents": {"A": row}, "cuts": cuts})
    piece = piece_of(cells).right(F(start, GRID))
    total = judge.worth(row, piece)
    assert oracle.eval("A", piece) == total
    assert judge.worth(row, piece.left(oracle.cut("A", piece, part * total))) == part * total
    assert judge.worth(row, piece.right(oracle.trim("A", piece, part * total))) == part * total


@pytest.mark.parametrize("cuts", table_oracle.CUT_RULES)
def test_each_cut_rule_is_kept_among_gaps_worthless_cells_and_agents_own_breaks(cuts):
    nudge = F(1, 10**9)
    for seed in range(40):
        rng, agents = Random(seed), {}
        for v in "AB":
            inner = sorted({F(rng.randrange(1, 5), 5) for _ in range(rng.randrange(4))})
            weights = [*rng.choices((0, 0, 1, 7), k=len(inner)), 2]
            agents[v] = {"breaks": [0, *inner, 1], "weights": rng.sample(weights, len(weights))}
        oracle = exactcake.make_oracle({"agents": agents, "cuts": cuts})
        whole = piece_of(rng.sample(range(GRID), 7))
        for v in "ABAB":
            piece = whole.right(rng.choice(whole.intervals)[0] + rng.choice((0, F(1, 30))))
            kept = judge.worth(agents[v], piece.right(F(rng.randrange(61), 60)))
            point = oracle.trim(v, piece, kept)
            first, last = piece.intervals[0][0], piece.intervals[-1][1]
            for u in "AB":
                assert oracle.eval(u, part := piece.right(point)) == judge.worth(agents[u], part)
            assert judge.worth(agents[v], piece.right(point)) == kept and first <= point <= last
            if cuts == "leftmost" and point > first:
                assert judge.worth(agents[v], piece.right(point - nudge)) > kept
            if cuts == "rightmost" and point < last:
                assert judge.worth(agents[v], piece.right(point + nudge)) < kept


def test_a_part_within_the_cake_may_come_from_a_piece_beyond_it():
    oracle, wide = exactcake.make_oracle([[1]]), Piece([(-1, F(1, 2))], (-1, 1))
    assert oracle.trim(0, wide.right(0), F(1, 4)) == F(1, 4)
    with pytest.raises(QueryError, match="beyond the cake"):
        oracle.eval(0, wide.right(F(-1, 2)))


@given(st.lists(cell_sets, max_size=4), st.lists(cell_sets, max_size=3))
def test_a_mismatch_counts_each_time_that_a_cell_is_covered(parts, whole):
    net = [sum(k in a for a in parts) - sum(k in b for b in whole) for k in range(GRID)]
    excess, missing = (F(sum(max(sign * c, 0) for c in net), GRID) for sign in (1, -1))
    assert mismatch([*map(piece_of, parts)], [*map(piece_of, whole)]) == (excess, missing)


def test_a_callbacks_garbage_is_collected_during_a_run():
    during = []
    exactcake.run([[1, 2], [2, 1], [1, 1]], on_step=lambda step: during.append(gc.isenabled()))
    assert during and all(during)


@pytest.mark.parametrize("cake", [(0, 1), (10, 20), (-20, -10), (-5, 3)])
def test_an_empty_piece_that_was_never_cut_lies_at_the_cakes_start(cake):
    made_before, answers = Piece(), []

    @exactcake.protocol(None, complete=False)
    def ask(oracle):
        whole = oracle.cake
        empties = (whole - whole, Piece(), Piece.union([]), whole & Piece(), made_before)
        answers.extend(oracle.cut(0, piece, 0) for piece in empties)
        return {}

    exactcake.run([[1]], protocol=ask, cake=cake)
    assert answers[:-1] == [cake[0]] * 4 and cake[0] <= answers[-1] <= cake[1]


@pytest.mark.parametrize("enabled", [True, False])
def test_a_run_leaves_the_garbage_collector_as_it_was(enabled):
    (gc.enable if enabled else gc.disable)()
    try:
        assert exactcake.run([[1, 2], [2, 1], [1, 1]], max_queries=3).verdict == "undecided"
        assert gc.isenabled() == enabled
    finally:
        gc.enable()


@pytest.mark.parametrize(
    ("cuts", "point"), [("leftmost", F(1, 3)), ("middle", F(1, 2)), ("rightmost", F(2, 3))]
)
def test_cut_rules_choose_within_a_worthless_stretch(cuts, point):
    oracle = exactcake.make_oracle({"agents": {"A": [1, 0, 1]}, "cuts": cuts})
    assert oracle.cut("A", oracle.cake, F(1, 2)) == point


@pytest.mark.parametrize("remembered", [1, 1000])
def test_queries_count_once_and_strictly_by_interval(remembered, monkeypatch):
    monkeypatch.setattr(table_oracle, "_REMEMBERED", remembered)
    oracle = exactcake.make_oracle([[1]])
    for _ in range(2):
        piece = piece_of({0, 2, 4})
        assert oracle.eval(0, piece) == F(1, 4)
        assert oracle.eval(0, piece.right(F(1, 24))) == F(5, 24)
        assert oracle.cut(0, piece, F(1, 8)) == oracle.trim(0, piece, F(1, 8)) == F(5, 24)
    queries = oracle.queries
    assert (queries.eval, queries.cut, queries.interval_eval) == (2, 1, 3 + 1)


@pytest.mark.parametrize("inexact", [0.5, gmpy2.mpfr("0.5"), mpq(1) + 0.5, True, Decimal("0.5")])
def test_the_guard_stops_inexact_numbers(inexact):
    oracle = exactcake.make_oracle([[1]])
    for use in (
        lambda: Piece([(0, inexact)]),
        lambda: oracle.cake.left(inexact),
        lambda: oracle.cut(0, oracle.cake, inexact),
        lambda: exactcake.at_least(inexact, 0, "a side"),
    ):
        with pytest.raises(InexactError):
            use()


def test_no_protocol_or_claim_mentions_a_float():
    files = [
        p for name in ("protocols", "claims") for p in (ROOT / "exactcake" / name).rglob("*.py")
    ]
    assert len(files) > 20
    for file in files:
        for node in ast.walk(ast.parse(file.read_text())):
            assert type(getattr(node, "value", None)) is not float, file
            assert getattr(node, "id", None) not in ("float", "mpfr"), file


def test_queries_without_an_answer_are_refused():
    oracle = exactcake.make_oracle([[1]])
    for ask in (
        lambda: oracle.cut(0, oracle.cake, 2),
        lambda: oracle.trim(0, oracle.cake, -1),
        lambda: oracle.eval("nobody", oracle.cake),
        lambda: oracle.eval(0, [(0, 1)]),
        lambda: oracle.divide(0, oracle.cake, 0),
    ):
        with pytest.raises(QueryError):
            ask()


@pytest.mark.parametrize(
    ("given_value", "expected"),
    [
        ("1 2/3", F(5, 3)),
        ("+1/3", F(1, 3)),
        ("-.5", F(-1, 2)),
        ("010", 10),
        ("1.5E-3", F(3, 2000)),
        (0.1, F(1, 10)),
        (1e22, 10**22),
        (Decimal("0.10"), F(1, 10)),
        (F(2, 6), F(1, 3)),
        (mpq(1, 3), F(1, 3)),
        (sympy.Rational(1, 3), F(1, 3)),
        (numpy.float32(0.1), F(1, 10)),
        (numpy.int8(7), 7),
    ],
)
def test_numbers_are_read_exactly(given_value, expected):
    number = read_number(given_value)
    assert type(number) is mpq and number == expected


@pytest.mark.parametrize(
    "bad",
    ["", ".", "1/0", "1e999999999", "0x10", "1_0", "١", "--1", True, None, numpy.bool_(True), 1j]
    + [float("nan"), float("inf"), Decimal("1e999999999"), sympy.pi, gmpy2.mpfr(1)],
    ids=repr,
)
def test_bad_numbers_are_refused(bad):
    with pytest.raises(InputError):
        read_number(bad)


def test_long_numbers_are_shown_as_marked_approximations():
    assert brief(mpq(1, 3)) == "1/3"
    assert brief(mpq(10**20, 3 * 10**20 + 1)) == "≈0.333333"
    assert brief(mpq(10**20, 3 * 10**20 + 1), up=True) == "≈0.333334"
    assert brief(mpq(-2, 3 * 10**5000)) == "≈-6.66667e-5001"


def test_rounds_are_the_ceilings_of_the_papers_logarithms():
    for n in (*range(3, 40), 100, 333):
        assert domination_rounds(n) == sympy.ceiling(sympy.log(n - 2) * n / 2)
        assert diffusion_rounds(n) == sympy.ceiling(sympy.log(3) * (n - 2))
    assert [domination_rounds(2), diffusion_rounds(2), diffusion_rounds(1)] == [0, 1, 1]
