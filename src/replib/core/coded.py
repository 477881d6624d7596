"""The columns of a term with categories, held as each row's code and a small table."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from replib.core.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class CodedTerm:
    """Row i of the term's columns is ``table[codes[i]]``, times ``multiplier[i]`` if there is one.

    The table has a row for each *cell*, which is a combination of the categories' levels that occurs.
    """

    codes: Integers
    table: sparse.csc_array
    multiplier: Floats | None

    def sparse_columns(self, positions: list[int], rows: Integers | None) -> sparse.csr_array:
        picked = slice(None) if rows is None else rows
        matrix = self.table[:, positions].tocsr()[self.codes[picked]]
        if self.multiplier is not None:
            matrix.data *= np.repeat(self.multiplier[picked], np.diff(matrix.indptr))
        return matrix


@dataclass(frozen=True, eq=False)
class CodedValues:
    """One column of a coded term. Indexing it works out those rows, as an array would give them."""

    term: CodedTerm
    position: int
    dtype = np.dtype(float)

    def __getitem__(self, which: slice | Integers) -> Floats:
        term, table = self.term, self.term.table
        stored = slice(*table.indptr[self.position : self.position + 2])
        by_cell = np.zeros(table.shape[0])
        by_cell[table.indices[stored]] = table.data[stored]
        values = by_cell[term.codes[which]]
        return values if term.multiplier is None else values * term.multiplier[which]


def joint_cells(codes: Sequence[Integers]) -> tuple[Integers, Integers]:
    """A code for each row's combination of some codes, and a row that has each combination."""
    joint = codes[0]
    for further in codes[1:]:
        levels = int(further.max()) + 1
        if int(joint.max()) * levels >= 2**62:
            joint = pd.factorize(joint)[0]
        joint = joint * levels + further
    joint, distinct = pd.factorize(joint)
    examples = np.empty(len(distinct), dtype=np.intp)
    examples[joint] = np.arange(len(joint))
    return joint, examples
