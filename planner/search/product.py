"""The product of a map and a mission's rules, written out as one sparse matrix.

Map states fall into a few classes that the rules cannot tell apart. A *mode* is a class together with the state of
every rule's automaton after reading it, and the marks of that step. Each mode is a block of product nodes, one per
map state of its class, so the product is built a class at a time with no loop over states.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import product as combinations_of
from operator import and_

import numpy as np
from scipy.sparse import csr_array

from planner import limits
from planner.arrays import Floats, Ints, Mask, entries_of, offsets_of
from planner.logic.obligations import Obligations, Rule
from planner.logic.translation import TooLargeError
from planner.maps.system import TransitionSystem

_Control = tuple[tuple[int, ...], int]  # a state per rule; a bit per acceptance set of all the rules together


@dataclass(frozen=True, eq=False)
class Network:
    """A graph with no parallel edges, sorted by source and then by target. `edges` are their numbers on the map."""

    size: int
    sources: Ints
    targets: Ints
    weights: Floats
    edges: Ints

    @classmethod
    def of(cls, system: TransitionSystem) -> "Network":
        """The open edges of a map, and of parallel ones the quickest."""
        edges = np.delete(np.arange(len(system.sources), dtype=np.int32), list(system.closed))
        keys = system.sources.astype(np.int64) * system.size + system.targets
        if system.closed or np.any(keys[1:] <= keys[:-1]):
            edges = edges[np.argsort(keys[edges], kind="stable")]
            if np.any(np.diff(keys[edges]) == 0):
                edges = edges[np.lexsort((system.weights[edges], keys[edges]))]
                edges = edges[np.diff(keys[edges], prepend=-1) != 0]
            return cls(system.size, system.sources[edges], system.targets[edges], system.weights[edges], edges)
        return cls(system.size, system.sources, system.targets, system.weights, edges)

    def edges_along(self, states: Ints) -> tuple[int, ...]:
        step, options = entries_of(offsets_of(self.sources, self.size), states[:-1])
        return tuple(self.edges[options[self.targets[options] == states[1:][step]]].tolist())


class Modes:
    """The rules' automata combined, as far as the map lets one class follow another."""

    def __init__(self, obligations: Obligations, network: Network, starts: Ints) -> None:
        rules, allowed, alphabet = obligations.rules, obligations.allowed, obligations.alphabet
        class_of_letter, examples = alphabet.classes([allowed, *(t for rule in rules for t in rule.automaton.tests)])
        self.class_of: Ints = class_of_letter.astype(np.int32)[alphabet.letter_of]
        self.class_count = len(examples)
        self.sets = sum(rule.automaton.sets for rule in rules)
        self.classes: list[int] = []  # per mode, as are the next two
        self.controls: list[_Control] = []
        self.successors: list[dict[int, list[int]]] = []  # class read -> modes
        self._rules, self._examples, self._allowed = rules, examples, allowed
        self._numbers: dict[tuple[int, _Control], int] = {}
        self._steps: dict[tuple[tuple[int, ...], int], list[int]] = {}
        self._states: set[tuple[int, ...]] = set()
        self.initial = {
            read: list(dict.fromkeys(self._entered([rule.states for rule in rules], read)))
            for read in np.unique(self.class_of[starts]).tolist()
        }
        following = self._following(network)
        while (mode := len(self.successors)) < len(self.classes):
            states = self.controls[mode][0]
            readable = reduce(and_, (r.automaton.readable[s] for r, s in zip(rules, states, strict=True)), allowed)
            reads = (read for read in following[self.classes[mode]] if readable >> examples[read] & 1)
            self.successors.append({read: self._step(states, read) for read in reads})

    @property
    def automaton_states(self) -> int:
        return len(self._states)

    def _following(self, network: Network) -> list[list[int]]:
        sources, targets = self.class_of[network.sources], self.class_of[network.targets]
        marked = np.flatnonzero(sources | targets)
        pairs = np.unique(sources[marked].astype(np.int64) * self.class_count + targets[marked]).tolist()
        following: list[list[int]] = [[] for _ in range(self.class_count)]
        for pair in [0] * (len(marked) < len(sources)) + pairs:
            following[pair // self.class_count].append(pair % self.class_count)
        return following

    def _step(self, states: tuple[int, ...], read: int) -> list[int]:
        if (states, read) not in self._steps:
            self._steps[states, read] = list(dict.fromkeys(self._entered([(state,) for state in states], read)))
        return self._steps[states, read]

    def _entered(self, states: Sequence[frozenset[int] | tuple[int]], read: int) -> Iterator[int]:
        letter = self._examples[read]
        if not self._allowed >> letter & 1:
            return
        options, shift = [], 0
        for rule, possible in zip(self._rules, states, strict=True):
            options.append([(target, marks << shift) for target, marks in _steps(rule, possible, letter)])
            if not options[-1]:
                return
            shift += rule.automaton.sets
        for choice in combinations_of(*options):
            yield self._number(read, (tuple(target for target, _ in choice), sum(marks for _, marks in choice)))

    def _number(self, read: int, control: _Control) -> int:
        mode = self._numbers.setdefault((read, control), len(self.classes))
        if mode == len(self.classes):
            self.classes.append(read)
            self.controls.append(control)
            self._states.add(control[0])
            if len(self._states) > limits.AUTOMATON_STATES or mode > 25 * limits.AUTOMATON_STATES:
                raise TooLargeError(
                    f"the mission's automaton is past the limit of {limits.AUTOMATON_STATES:,} states: each "
                    "independent one-time visit or response doubles it, so give them an order, or drop some"
                )
        return mode


def _steps(rule: Rule, states: frozenset[int] | tuple[int], letter: int) -> list[tuple[int, int]]:
    automaton = rule.automaton
    return [
        (t.target, t.marks) for state in states for t in automaton.step(state, letter) if t.target in automaton.live
    ]


class Product:
    """`class_of` gives each vertex of the network its class. The network is the map's, or a route on it."""

    def __init__(self, modes: Modes, network: Network, class_of: Ints) -> None:
        self.modes, self._class_of = modes, class_of
        self._by_class = np.argsort(class_of, kind="stable").astype(np.int32)
        self._class_offsets = offsets_of(class_of, modes.class_count)
        self._rank = np.empty(network.size, dtype=np.int32)
        self._rank[self._by_class] = np.arange(network.size) - self._class_offsets[class_of[self._by_class]]
        classes = np.array(modes.classes, dtype=np.int64)
        self._blocks = np.argsort(classes, kind="stable")  # the modes in the order of their blocks
        self._block_offsets = offsets_of(classes, modes.class_count)
        self._sizes = np.diff(self._class_offsets).astype(np.int64)[classes]
        self._bounds = np.concatenate([[0], np.cumsum(self._sizes[self._blocks])])
        self._base = np.empty(len(classes), dtype=np.int64)
        self._base[self._blocks] = self._bounds[:-1]
        self.size = int(self._bounds[-1])
        self.matrix = self._matrix(network)

    def initial(self, starts: Ints) -> Ints:
        modes = [(self.modes.initial[self._class_of[start]], start) for start in starts]
        return np.array(
            [self._base[mode] + self._rank[start] for each, start in modes for mode in each], dtype=np.int64
        )

    def nodes_at(self, vertices: Ints) -> Ints:
        owner, block = entries_of(self._block_offsets, self._class_of[vertices])
        return self.node(self._blocks[block], vertices[owner])

    def node(self, modes: Ints, vertices: Ints) -> Ints:
        return np.asarray(self._base[modes] + self._rank[vertices])

    def mode_of(self, nodes: Ints) -> Ints:
        return self._blocks[np.searchsorted(self._bounds, nodes, side="right") - 1]

    def vertex_of(self, nodes: Ints) -> Ints:
        modes = self.mode_of(nodes)
        first = self._class_offsets[np.array(self.modes.classes, dtype=np.int64)[modes]]
        return np.asarray(self._by_class[first + nodes - self._base[modes]])

    def marked(self, mark: int) -> Mask:
        """A mask of the nodes in one of the rules' acceptance sets."""
        has = np.array([marks >> mark & 1 for _, marks in self.modes.controls], dtype=np.bool_)
        return np.repeat(has[self._blocks], self._sizes[self._blocks])

    def _matrix(self, network: Network) -> csr_array:
        source_class = self._class_of[network.sources]
        edge_offsets = offsets_of(source_class, self.modes.class_count)
        choices = max((len(each) for step in self.modes.successors for each in step.values()), default=0) or 1
        bound = int(np.diff(edge_offsets).astype(np.int64) @ np.diff(self._block_offsets))
        if choices > 1:
            bound = max(bound, int(np.diff(edge_offsets).max()) * choices, self._edge_count(network))
        if max(bound, self.size) > limits.PRODUCT_EDGES:
            raise TooLargeError(
                f"the map and the mission's {self.modes.automaton_states:,} automaton states make a product of "
                f"{bound:,} edges; the limit is {limits.PRODUCT_EDGES:,}. Use a smaller map or fewer clauses"
            )
        by_class = np.argsort(source_class, kind="stable")
        pieces = [
            piece
            for read in range(self.modes.class_count)
            for piece in self._rows(network, read, by_class[edge_offsets[read] : edge_offsets[read + 1]], choices)
        ]
        degrees, targets, weights = (
            np.concatenate([piece[column] for piece in pieces] or [np.zeros(0, dtype=kind)])
            for column, kind in enumerate((np.int32, np.int32, np.float64))
        )
        offsets = np.zeros(self.size + 1, dtype=np.int32)
        np.cumsum(degrees, out=offsets[1:])
        return csr_array((weights, targets, offsets), shape=(self.size, self.size))

    def _edge_count(self, network: Network) -> int:
        """Where an automaton has a choice, one edge of the map makes several."""
        modes = self.modes
        pairs = self._class_of[network.sources].astype(np.int64) * modes.class_count + self._class_of[network.targets]
        between = dict(zip(*(column.tolist() for column in np.unique(pairs, return_counts=True)), strict=True))
        return sum(
            between.get(own * modes.class_count + read, 0) * len(entered)
            for own, successors in zip(modes.classes, modes.successors, strict=True)
            for read, entered in successors.items()
        )

    def _rows(self, network: Network, read: int, edges: Ints, choices: int) -> Iterator[tuple[Ints, Ints, Floats]]:
        """The rows of every mode of one class, some modes at a time: their lengths, targets and weights."""
        modes = self._blocks[self._block_offsets[read] : self._block_offsets[read + 1]].tolist()
        size = int(self._class_offsets[read + 1] - self._class_offsets[read])
        targets, weights = network.targets[edges], network.weights[edges]
        target_class, target_rank = self._class_of[targets], self._rank[targets]
        ends = offsets_of(self._rank[network.sources[edges]], size)
        batch = max(2**21 // ((len(edges) + self.modes.class_count) * choices), 1)
        for first in range(0, len(modes), batch):
            bases = self._successor_bases(modes[first : first + batch], choices)[:, target_class]
            kept = bases >= 0
            bases += target_rank[:, None]
            counts = np.zeros((len(bases), len(edges) * choices + 1), dtype=np.int32)
            np.cumsum(kept.reshape(len(bases), -1), axis=1, out=counts[:, 1:])
            degrees = np.diff(counts[:, ends * choices], axis=1).ravel()
            yield degrees, bases[kept], np.broadcast_to(weights[:, None], kept.shape)[kept]

    def _successor_bases(self, modes: list[int], choices: int) -> Ints:
        """Per mode, class read and choice, the first node of the block that is entered, or -1."""
        bases = np.full((len(modes), self.modes.class_count, choices), -1, dtype=np.int32)
        for row, mode in enumerate(modes):
            for read, entered in self.modes.successors[mode].items():
                for choice, successor in enumerate(entered):
                    bases[row, read, choice] = self._base[successor]
        return bases
