"""A canonical order for blank nodes that their own triples do not tell apart.

Colour refinement separates nodes by their neighbours. Where nodes stay alike, one is singled out and
refinement goes on. On a tree any choice gives the same result; on cycles the choices are searched, and
symmetries found on the way prune the search.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass

from triples.errors import InputError
from triples.limits import SYMMETRY_WORK

Links = list[tuple[int, int, int]]  # subject, predicate, object, all as numbers
# What an order makes of the links, the first colours and the choices. Equal ones reveal a symmetry.
Certificate = tuple[Links, list[int], list[int]]


@dataclass
class _Colouring:
    colour: list[int]  # of each node
    cells: list[set[int]]  # the nodes of each colour
    chosen: list[int]  # the nodes singled out so far

    def copy(self) -> "_Colouring":
        return _Colouring(list(self.colour), [set(cell) for cell in self.cells], list(self.chosen))

    def split_off(self, nodes: Iterable[int]) -> int:
        new = len(self.cells)
        self.cells.append(set(nodes))
        for node in self.cells[new]:
            self.cells[self.colour[node]].remove(node)
            self.colour[node] = new
        return new


def canonical_order(colours: list[int], links: Links) -> list[int]:
    """Each node's position. `colours` and the predicates must be numbered from 0, by content."""
    cells: list[set[int]] = [set() for _ in range(max(colours) + 1)]
    for node, colour in enumerate(colours):
        cells[colour].add(node)
    search, start = _Search(colours, links), _Colouring(list(colours), cells, [])
    search.refine(start, range(len(cells)))
    try:
        return search.best(start)[1]
    except RecursionError:
        raise _too_symmetric(len(colours)) from None


def _too_symmetric(size: int) -> InputError:
    return SYMMETRY_WORK.refusal(f"{size:,} connected blank nodes are too symmetric to label without IRIs")


class _Search:
    def __init__(self, colours: list[int], links: Links) -> None:
        self.colours, self.links, self.work = colours, links, 0
        self.allowed = SYMMETRY_WORK.value  # a ring of 10,000 identical nodes needs a few hundred thousand
        between: list[dict[int, list[int]]] = [defaultdict(list) for _ in colours]
        for subject, predicate, value in links:
            between[subject][value].append(2 * predicate)
            between[value][subject].append(2 * predicate + 1)
        self.neighbours = [{other: tuple(sorted(how)) for other, how in own.items()} for own in between]
        self.cyclic = self._on_cycles()

    def _on_cycles(self) -> set[int]:
        """The nodes left when leaves are cut off again and again."""
        degree = Counter({node: len(own.keys() - {node}) for node, own in enumerate(self.neighbours)})
        leaves = [node for node, count in degree.items() if count < 2]
        for leaf in leaves:
            for other in self.neighbours[leaf].keys() - {leaf}:
                degree[other] -= 1
                if degree[other] == 1:
                    leaves.append(other)
        return set(degree) - set(leaves)

    def spend(self, steps: int) -> None:
        self.work += steps
        if self.work > self.allowed:
            raise _too_symmetric(len(self.neighbours))

    def refine(self, state: _Colouring, changed: Iterable[int]) -> None:
        waiting = deque(changed)
        while waiting:
            seen: dict[int, list[tuple[int, ...]]] = defaultdict(list)
            for node in state.cells[waiting.popleft()]:
                self.spend(len(self.neighbours[node]))
                for other, how in self.neighbours[node].items():
                    seen[other].append(how)
            groups = defaultdict(list)
            for node, hows in seen.items():
                groups[state.colour[node], tuple(sorted(hows))].append(node)
            for (colour, _), nodes in sorted(groups.items()):
                if len(nodes) < len(state.cells[colour]):
                    waiting.append(state.split_off(nodes))

    def single_out(self, state: _Colouring, node: int) -> _Colouring:
        state.chosen.append(node)
        self.refine(state, [state.split_off([node])])
        return state

    def open_cell(self, state: _Colouring) -> set[int] | None:
        """The first cell on a cycle in which the choice may matter. Plain twins are settled on the way."""
        self.spend(len(state.cells))
        for cell in state.cells:
            if len(cell) > 1 and (first := min(cell)) in self.cyclic:
                if any(self.neighbours[node] != self.neighbours[first] for node in cell):
                    return cell
                for twin in list(cell)[1:]:
                    self.single_out(state, twin)
        return None

    def any_leaf(self, state: _Colouring) -> tuple[Certificate, list[int]]:
        while cell := self.open_cell(state):
            self.single_out(state, min(cell))
        for cell in state.cells:  # the list grows as cells split
            while len(cell) > 1:
                self.single_out(state, next(iter(cell)))
        order = state.colour
        self.spend(len(self.links))
        links = sorted((order[s], p, order[o]) for s, p, o in self.links)
        colours = [colour for _, colour in sorted(zip(order, self.colours, strict=True))]
        return (links, colours, [order[node] for node in state.chosen]), order

    def best(self, state: _Colouring) -> tuple[Certificate, list[int]]:
        cell = self.open_cell(state)
        if cell is None:
            return self.any_leaf(state)
        samples: list[tuple[Certificate, list[int]]] = []
        symmetries: list[dict[int, int]] = []
        results = []
        covered: set[int] = set()
        for node in sorted(cell):
            if node in covered:
                continue
            self.spend(len(state.colour))
            branch = self.single_out(state.copy(), node)
            certificate, order = self.any_leaf(branch.copy())
            twin = next((known for seen, known in samples if seen == certificate), None)
            if twin is None:
                samples.append((certificate, order))
                results.append(self.best(branch))
            else:
                node_at = {position: other for other, position in enumerate(order)}
                symmetries.append({other: node_at[twin[other]] for other in cell})
            covered = _orbits(covered | {node}, symmetries)
        return min(results)


def _orbits(nodes: set[int], symmetries: list[dict[int, int]]) -> set[int]:
    reached = list(nodes)
    for node in reached:
        images = {symmetry[node] for symmetry in symmetries} - nodes
        nodes |= images
        reached += images
    return nodes
