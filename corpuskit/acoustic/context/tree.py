"""The decision tree that gives each state of a phone in context its mixture."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

import numpy as np

LEFT, PHONE, RIGHT, POSITION, STATE = range(5)  # the columns of a context
INSIDE, FIRST, LAST, ONLY = range(4)  # a phone's position in its word
LEAF = -1


@dataclass(frozen=True, eq=False)
class ContextTree:
    """A node asks whether one column of the context is among its `members`, or else is a leaf.

    `roots` is phones by states. `branches` holds the nodes for no and yes, and `pdf` a leaf's mixture.
    """

    roots: np.ndarray
    column: np.ndarray
    members: np.ndarray
    branches: np.ndarray
    pdf: np.ndarray

    @property
    def count(self) -> int:
        return int(self.pdf.max()) + 1

    def pdfs(
        self,
        left: np.ndarray | int,
        phone: np.ndarray | int,
        right: np.ndarray | int,
        position: np.ndarray | int,
        state: np.ndarray | int,
    ) -> np.ndarray:
        """The mixture of each context; the arguments broadcast."""
        columns = np.broadcast_arrays(left, phone, right, position, state)
        contexts = np.stack([column.ravel() for column in columns])
        nodes = self.roots[contexts[PHONE], contexts[STATE]]
        asking = np.flatnonzero(self.column[nodes] != LEAF)
        while len(asking):
            at = nodes[asking]
            answers = self.members[at, contexts[self.column[at], asking]]
            nodes[asking] = at = self.branches[at, answers.view(np.uint8)]
            asking = asking[self.column[at] != LEAF]
        return self.pdf[nodes].reshape(columns[0].shape)

    def arrays(self) -> dict[str, np.ndarray]:
        return {f"tree_{field.name}": getattr(self, field.name) for field in fields(self)}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "ContextTree":
        """Raises ValueError unless every walk ends in a leaf."""
        tree = cls(*(arrays[f"tree_{field.name}"] for field in fields(cls)))
        nodes = len(tree.column)
        asking = np.flatnonzero(tree.column != LEAF)
        sound = (
            len(tree.members) == len(tree.branches) == len(tree.pdf) == nodes
            and tree.members.dtype == bool
            and tree.members.shape[1] >= max(*tree.roots.shape, ONLY + 1)
            and ((tree.roots >= 0) & (tree.roots < nodes)).all()
            and ((tree.column >= LEAF) & (tree.column <= STATE)).all()
            and ((tree.branches[asking] > asking[:, None]) & (tree.branches[asking] < nodes)).all()
            and (tree.pdf[tree.column == LEAF] >= 0).all()
        )
        if not sound:
            raise ValueError("the context tree is malformed")
        return tree
