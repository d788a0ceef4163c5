"""The paper's six algorithms. Each asks an oracle, emits steps, and can be run alone."""

from exactcake.protocols.core import core
from exactcake.protocols.create_dominance import create_dominance
from exactcake.protocols.diffuse_dominance import diffuse_dominance
from exactcake.protocols.division import Division
from exactcake.protocols.main import main
from exactcake.protocols.subcore import subcore
from exactcake.protocols.tree_core import tree_core

__all__ = [
    "Division",
    "core",
    "create_dominance",
    "diffuse_dominance",
    "main",
    "subcore",
    "tree_core",
]
