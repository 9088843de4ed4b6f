"""Maximum-weight matching in a sparse graph, given as columns of edges."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from linking.operators.declaration import Floats, Rows

# The solvers are quadratic in the nodes that they are given, so they get a few components at a time.
BIPARTITE_EDGES, GENERAL_EDGES = 3_000, 100
LARGEST_GENERAL = 10_000  # edges in a component that is not bipartite, beyond which it is matched greedily


def heaviest_matching(first: Rows, second: Rows, weights: Floats, *, bipartite: bool) -> Rows:
    """The positions of edges that share no node and weigh most. Edges are distinct and come heaviest first.

    If `bipartite`, no node is in both `first` and `second`.
    """
    chosen, rest = _settle(first, second, weights)
    solve, size = (_assign, BIPARTITE_EDGES) if bipartite else (_blossom, GENERAL_EDGES)
    for group in _components(first[rest], second[rest], size):
        edges = rest[group]
        chosen.append(edges[solve(first[edges], second[edges], weights[edges])])
    return np.concatenate(chosen)


def _settle(first: Rows, second: Rows, weights: Floats) -> tuple[list[Rows], Rows]:
    """Take the edges that outweigh their best rivals at both ends together, as no matching gains by leaving
    one out. That decides most. Gives those edges, and the ones that are still open."""
    chosen, rest = [np.empty(0, np.int64)], np.arange(len(first))
    nodes = max(first.max(initial=0), second.max(initial=0)) + 1
    while before := len(rest):
        ends = np.column_stack([first[rest], second[rest]]).ravel()
        edges, weight = np.repeat(np.arange(before), 2), weights[rest]
        best, rival = np.full(nodes, before), np.zeros(nodes)
        np.minimum.at(best, ends, edges)
        leads = best[ends] == edges
        np.maximum.at(rival, ends[~leads], weight[edges[~leads]])
        sure = rest[leads[::2] & leads[1::2] & (weight >= rival[ends[::2]] + rival[ends[1::2]])]
        chosen.append(sure)
        taken = np.zeros(nodes, bool)
        taken[first[sure]] = taken[second[sure]] = True
        rest = rest[~taken[first[rest]] & ~taken[second[rest]]]
        if len(rest) > 0.98 * before:
            break
    return chosen, rest


def _components(first: Rows, second: Rows, size: int) -> Iterator[Rows]:
    """The positions of edges, in groups of whole connected components with about `size` edges."""
    if not len(first):
        return
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    nodes = max(first.max(), second.max()) + 1
    graph = coo_array((np.ones(len(first), bool), (first, second)), (nodes, nodes))
    labels = connected_components(graph, directed=False)[1][first]
    sizes = np.bincount(labels)
    groups = (np.cumsum(sizes) // size * 2 + (sizes < size))[labels]  # a large one is a group by itself
    order = np.argsort(groups, kind="stable")
    yield from np.split(order, np.flatnonzero(np.diff(groups[order])) + 1)


def _assign(first: Rows, second: Rows, weights: Floats) -> NDArray[np.bool_]:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    rows, columns = (np.unique(ends, return_inverse=True)[1] for ends in (first, second))
    height, width = rows.max() + 1, columns.max() + 1
    # Every row must be matched, so each gets a column of its own that stands for staying single.
    single = np.arange(height)
    costs = 2.0**41 - np.append(_whole(weights), np.zeros(height))
    at = np.append(rows, single).astype(np.int32), np.append(columns, width + single).astype(np.int32)
    partners: Rows = min_weight_full_bipartite_matching(csr_array((costs, at), (height, width + height)))[1]
    matched: NDArray[np.bool_] = partners[rows] == columns
    return matched


def _blossom(first: Rows, second: Rows, weights: Floats) -> Rows:
    if len(first) > LARGEST_GENERAL:
        return _greedy(first, second)
    import rustworkx

    nodes, ends = np.unique(np.column_stack([first, second]), return_inverse=True)
    graph: rustworkx.PyGraph[int, int] = rustworkx.PyGraph()
    graph.add_nodes_from(range(len(nodes)))
    graph.add_edges_from((one, other, edge) for edge, (one, other) in enumerate(ends.reshape(-1, 2).tolist()))
    # Seeded noise far below the weights' last digit leaves one best matching, however the solver breaks ties.
    noise = np.random.default_rng(0).integers(2**24, size=len(weights)).tolist()
    exact = [(weight << 44) + extra for weight, extra in zip(_whole(weights).tolist(), noise, strict=True)]
    matching = rustworkx.max_weight_matching(graph, weight_fn=exact.__getitem__)
    return np.array(sorted(graph.get_edge_data(*pair) for pair in matching), np.int64)


def _greedy(first: Rows, second: Rows) -> Rows:
    """Heaviest first, which gives at least half of the best weight."""
    taken: set[int] = set()
    chosen = []
    for edge, ends in enumerate(zip(first.tolist(), second.tolist(), strict=True)):
        if taken.isdisjoint(ends):
            taken.update(ends)
            chosen.append(edge)
    return np.array(chosen, np.int64)


def _whole(weights: Floats) -> Rows:
    """Whole numbers up to 2⁴⁰, on which the solvers make no rounding errors."""
    whole: Rows = np.ceil(weights / weights.max() * 2**40).astype(np.int64)
    return whole
