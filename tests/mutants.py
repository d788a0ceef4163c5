"""Plausible wrong protocols. Each is one edit to the real source, applied only inside a test."""

import importlib
import inspect
from contextlib import contextmanager
from typing import NamedTuple


class Mutant(NamedTuple):
    name: str
    claim: str
    module: str
    old: str
    new: str
    protocol: str = "main"
    schedule: str = "paper"
    core: str = "subcore"

    @property
    def settings(self):
        return {"protocol": self.protocol, "schedule": self.schedule, "core": self.core}


def _in(module, **settings):
    return lambda name, claim, old, new, **more: Mutant(
        name, claim, f"exactcake.{module}", old, new, **settings | more
    )


oracle = _in("model.oracle", protocol="core")
core = _in("protocols.paper.core", protocol="core")
subcore = _in("protocols.paper.subcore", protocol="core")
order = _in("protocols.paper.strict_order", protocol="core")
market = _in("protocols.market.market", protocol="core", core="market")
create = _in("protocols.paper.create_dominance")
diffuse = _in("protocols.paper.diffuse_dominance")
bonuses = _in("protocols.paper.division", schedule="adaptive")
rounds = _in("protocols.paper.rounds")
graphs = _in("model.graphs")
tree = _in("protocols.paper.tree_core", protocol="tree-core")

# fmt: off
MUTANTS = [
    oracle("cut-off-by-one", "equal-pieces", "(parts - k) / parts", "(parts - k) / (parts + 1)"),
    core("cutter-takes-first", "cake-partition", "(free, pieces[free])", "(0, pieces[0])"),
    core("trimmings-lost", "cake-partition",
         "piece.left(share.spans[0][0]) if", "share - share if"),
    core("cutter-trims-her-own", "whole-pieces", "(free, pieces[free])",
         "(free, oracle.divide(cutter, pieces[free], 2)[1])"),
    subcore("trim-to-wrong-value", "subcore-benchmarks",
            "order[j].best_value(uncontested)", "order[j][uncontested[0]]"),
    subcore("loser-takes-any", "snapshot-envy-free",
            "order[loser].favourite(uncontested)", "uncontested[0]"),
    subcore("losers-trims-ignored", "snapshot-envy-free",
            "order, margins_against(winners), winners)", "order, contested, winners)"),
    subcore("leftmost-trim-wins", "subcore-benchmarks",
            "greatest([t for t", "min([t for t"),
    subcore("trim-by-halving", "subcore-queries", "oracle.emit(Return())",
            "[oracle.divide(v, launch[0].part, 99) for v in agents]; oracle.emit(Return())"),
    order("naive-ties", "subcore-progress", "count(-1, -1)", "count(0, 0)"),
    order("no-clamp", "subcore-progress", "for left, m in lefts:", "for left, m in ():"),
    market("market-never-settles", "snapshot-envy-free", "falling.settle()", "pass"),
    market("market-misses-envy", "snapshot-envy-free",
           "if whole[b] >= rough and", "if whole[b] >= 2 * rough and"),
    create("reserve-the-worst", "exchange-reserves",
           "count, bonus)", "count, lambda j: -bonus(j))"),
    create("reserve-one-too-few", "exchange-sizes",
           "len(graph[taker]) * unit)", "len(graph[taker]) * unit - 1)"),
    create("reserve-by-own-value", "exchange-reserves",
           " - oracle.eval(v, snapshots[j][partner])", ""),
    create("swap-the-wrong-snapshots", "allocation-matches-steps",
           "for j in numbers:", "for j in giver_reserves:"),
    create("swap-with-the-root", "exchange-sizes", "pairwise(path[:-1])", "pairwise(path)"),
    create("stop-one-hop-short", "create-schedule", "pairwise(path[:-1])", "pairwise(path[:-2])"),
    create("exchange-too-early", "path-product",
           ">= threshold(graph, paths[u])", ">= threshold(graph, paths[u]) - 1"),
    create("exchange-put-off", "exchange-due", "if ready:", "if False:"),
    create("exchange-from-the-wrong-agent", "exchange-route",
           "paths[ready[0]], insig", "paths[list(graph)[-1]], insig"),
    create("every-piece-insignificant", "root-dominant",
           "snapshot[root]) - bonus", "snapshot[root])"),
    create("domination-rounded-down", "create-schedule",
           "domination_rounds(len(graph))", "domination_rounds(len(graph)) - 1"),
    create("no-domination-calls", "root-dominant", "domination_rounds(len(graph))", "0"),
    diffuse("diffusion-rounded-down", "diffuse-core-calls",
            "diffusion_rounds(len(rest))", "max(diffusion_rounds(len(rest)) - 1, 1)"),
    diffuse("exclude-a-non-dominant", "locally-proportional",
            "cutter, rest, division", "cutter, {cutter, *rest[:-1]}, division"),
    diffuse("exclude-nobody", "diffuse-excludes",
            "cutter, rest, division", "cutter, graph, division"),
    diffuse("cutter-sees-no-dominant", "diffuse-excludes",
            "if not dominant.isdisjoint(graph[v])", "if True"),
    diffuse("last-residue-kept", "allocation-complete",
            "if division.residue:  #", "if False:  #", schedule="adaptive"),
    bonuses("proportional-for-dominant", "root-dominant",
            "bonus >= oracle.eval(v, self._division.residue)", "bonus >= 0"),
    tree("no-evening-out", "tree-trims", "for index in better:", "for index in ():"),
    tree("child-takes-the-worst", "tree-picks", "reverse=True", "reverse=False"),
    tree("tree-trimmings-lost", "tree-partition", "trimmings.append(trimming)", "pass"),
    tree("tree-asks-too-much", "tree-queries", "left_over = EMPTY",
         "left_over = EMPTY; oracle.divide(root, cake, 4 * len(tree) ** 2)"),
    rounds("ln-2-for-ln-3", "diffuse-core-calls", "ceil_ln(3 **", "ceil_ln(2 **"),
    rounds("one-domination-round-fewer", "create-schedule",
           "+ 1) // 2 if n >= 3", "- 1) // 2 if n >= 4"),
    graphs("threshold-doubled", "exchange-due", "return prod(", "return 2 * prod("),
    graphs("root-not-central", "root-central", "nx.center(graph)", "nx.periphery(graph)"),
    graphs("subtrees-too-shallow", "tree-picks",
           "in reversed(children)", "in children", protocol="tree-core"),
]
# fmt: on


def _functions(namespace, module):
    for name, value in namespace.items():
        if getattr(value, "__module__", None) == module:
            members = (
                vars(value).items() if inspect.isclass(value) else [("", inspect.unwrap(value))]
            )
            yield from (((name, key), f) for key, f in members if inspect.isfunction(f))


@contextmanager
def applied(mutant):
    """Give the module's functions the edited code, wherever they have been imported."""
    module = importlib.import_module(mutant.module)
    source = inspect.getsource(module)
    assert source.count(mutant.old) == 1, f"{mutant.name} no longer fits its module"
    edited = {"__name__": module.__name__}
    exec(compile(source.replace(mutant.old, mutant.new), module.__file__, "exec"), edited)
    real = dict(_functions(vars(module), module.__name__))
    saved = {key: function.__code__ for key, function in real.items()}
    caches = [value for value in vars(module).values() if hasattr(value, "cache_clear")]

    def forget():
        for cached in caches:
            cached.cache_clear()

    try:
        forget()
        for key, function in _functions(edited, module.__name__):
            real[key].__code__ = function.__code__
        yield
    finally:
        for key, code in saved.items():
            real[key].__code__ = code
        forget()
