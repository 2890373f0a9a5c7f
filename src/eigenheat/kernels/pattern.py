"""Which nodes of a section are joined, and which become joined as others are eliminated.

The fill follows the elimination tree (J. W. H. Liu, SIAM Journal on Matrix Analysis and Applications 11 (1990)
134-172).
"""

from typing import Any

import cython
import numpy as np

if not cython.compiled:
    from eigenheat.kernels.memory import Owner
    from eigenheat.kernels.native import Index, Indices, as_indices, check_interrupt


@cython.final
@cython.cclass
class Pattern(Owner):
    """Each link joins an `earlier` node to a `later` one. They are sorted by the later node, and then by the earlier.

    The factors have an entry for each link; and, if they are `complete`, for all the fill.
    """

    size = cython.declare(cython.Py_ssize_t, visibility="readonly")
    link_count = cython.declare(cython.Py_ssize_t, visibility="readonly")
    entry_count = cython.declare(cython.Py_ssize_t, visibility="readonly")
    is_complete = cython.declare(cython.bint, visibility="readonly")

    # The links of each later node begin at its place in `link_starts`.
    link_starts: Indices
    earlier: Indices
    # The entries below the diagonal, by rows and by columns. Each has its starts, and then the other node.
    row_starts: Indices
    row_nodes: Indices
    column_starts: Indices
    column_nodes: Indices

    # If the nodes are gathered in groups: the pattern of those; the group of each node, or -1; and for each link, the
    # places in the groups' matrix of its two entries, or -1.
    has_groups: bool
    coarse: Any
    groups: Indices
    coarse_places: Indices

    def __init__(self, size: Index, earlier: Any, later: Any, complete: bool) -> None:
        Owner.__init__(self)
        self.size = size
        self.link_count = len(earlier)
        self.is_complete = complete
        self.has_groups = False
        self.earlier = self.indices(earlier)
        self.link_starts = self.indices(np.searchsorted(later, np.arange(size + 1)))
        parents = np.full(size, -1, np.intp)
        counts = np.zeros(size + 1, np.intp)
        self.visit_entries(as_indices(parents), as_indices(counts), False)
        self.entry_count = counts.sum()
        starts = np.cumsum(counts) - counts
        self.column_starts = self.indices(starts.copy())
        self.column_nodes = self.zero_indices(self.entry_count)
        self.visit_entries(as_indices(parents), as_indices(starts), True)
        if complete:
            self.list_rows()
        else:
            self.row_starts = self.link_starts
            self.row_nodes = self.earlier

    def gather(self, coarse: Any, groups: Any, places: Any) -> None:
        self.has_groups = True
        self.coarse = coarse
        self.groups = self.indices(groups)
        self.coarse_places = self.indices(places)

    @cython.cfunc
    def visit_entries(self, parents: Indices, places: Indices, write: bool) -> cython.void:
        """Move a column's place on by one for each of its entries, and `write` the row of the entry there."""
        work = Owner()
        last_row = work.zero_indices(self.size)
        for row in range(self.size):
            check_interrupt()
            last_row[row] = row
            for link in range(self.link_starts[row], self.link_starts[row + 1]):
                column = self.earlier[link]
                while last_row[column] != row:
                    last_row[column] = row
                    if write:
                        self.column_nodes[places[column]] = row
                    places[column] += 1
                    if parents[column] < 0:
                        parents[column] = row
                    if self.is_complete:
                        column = parents[column]

    @cython.cfunc
    def list_rows(self) -> cython.void:
        work = Owner()
        self.row_starts = self.zero_indices(self.size + 1)
        self.row_nodes = self.zero_indices(self.entry_count)
        for entry in range(self.entry_count):
            self.row_starts[self.column_nodes[entry] + 1] += 1
        for row in range(self.size):
            self.row_starts[row + 1] += self.row_starts[row]
        listed = work.zero_indices(self.size)
        for column in range(self.size):
            for entry in range(self.column_starts[column], self.column_starts[column + 1]):
                row = self.column_nodes[entry]
                self.row_nodes[self.row_starts[row] + listed[row]] = column
                listed[row] += 1
