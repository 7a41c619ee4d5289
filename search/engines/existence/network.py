"""The constraints among some cells, and a solver for them that adds the less likely ones only when a model breaks them.

That loop is CEGAR: counterexample-guided abstraction refinement.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from matchproof.checker.dominance import holdings
from matchproof.markets.errors import InputError
from matchproof.markets.numbers import ONE
from matchproof.markets.outcomes import Outcome
from matchproof.properties.interpreter.bitsets import Among, Pair, among
from matchproof.properties.interpreter.ground import GROUND, atoms, conjuncts
from matchproof.properties.interpreter.rows import Linear
from matchproof.properties.interpreter.values import Term
from matchproof.search.engines.existence.arcs import Listener, arcs_of, narrow
from matchproof.search.engines.existence.store import Store
from matchproof.search.engines.existence.symmetry import Orbits
from matchproof.search.engines.existence.table import Table
from matchproof.smt.any_mechanism.constraints import Constraint, Instance, Link
from matchproof.smt.any_mechanism.lotteries import AnyLotteries, any_row
from matchproof.smt.any_mechanism.matchings import AnyMatchings
from matchproof.smt.solver import Disagreement


@dataclass
class Network:
    """`options` has each cell's matchings; with lotteries it only lists the cells.

    The `far` constraints, between profiles that differ by more than a swap, mostly follow from the `near` ones.
    """

    table: Table
    options: dict[int, int]
    near: list[Constraint] = field(default_factory=list)
    far: list[Constraint] = field(default_factory=list)

    @staticmethod
    def of(store: Store, cells: Collection[int], *, whole: bool = False, tight: bool = True) -> Network:
        """With nothing narrowed, so that each constraint says which cells it rests on."""
        network = Network(store.table, {cell: 0 if store.lotteries else store.options(cell) for cell in cells})
        for cell in cells:
            if store.lotteries:
                own = store.tight_clauses(cell) if tight else store.own_clauses(cell)
                network.near += [Instance(any_row(clause), (cell,)) for clause in own]
            elif network.options[cell] & ~(bits := store.truthful(cell)):
                network.near.append(Instance(among(cell, bits, len(store.table.grid_of(cell).matchings)), (cell,)))
        network.link(store, cells)
        for instance in store.instances(cells, whole=whole):
            (network.far if network._is_far(instance.cells) else network.near).append(instance)
        return network

    def link(self, store: Store, cells: Collection[int], orbits: Orbits | None = None) -> None:
        """Add what lies demand among these cells. With `orbits`, a cell's representative stands for it."""
        options, inside = self.options, set(cells)
        for cell in cells:
            self.table.check_clock()
            grid, mine = self.table.grid_of(cell), options[cell]
            for place, line in store.lines(grid).items():
                digit = grid.digit(cell, place)
                for theirs, other in enumerate(grid.line(cell, place)):
                    target, renaming = orbits.origin(other) if orbits else (other, 0)
                    if target < cell or other == cell or target not in inside:
                        continue
                    constraints = self.near if line.is_near(digit, theirs) else self.far
                    if store.lotteries:
                        constraints += store.between(grid, place, cell, other)
                        continue
                    relation = line.relation(digit, theirs)
                    if orbits and renaming:
                        relation = orbits.seen_from_origin(relation, renaming)
                    if relation.binds(mine, options[target]):
                        constraints.append(Link(cell, target, relation))

    def _is_far(self, cells: Collection[int]) -> bool:
        """Whether they are two cells of one grid that differ in several reports."""
        if len(cells) != 2:
            return False
        low, high = sorted(cells)
        grid = self.table.grid_of(low)
        return high in grid.cells and all(high not in grid.line(low, place) for place in range(len(grid.names)))

    def add(self, formulas: Iterable[Term]) -> None:
        """With whatever is about one cell or two in a form that can be narrowed."""
        pairs: dict[tuple[int, int], Pair] = {}
        for part in (part for formula in formulas for part in conjuncts(formula)):
            if type(part) is Among:
                self.options[part.number] &= part.bits
            elif type(part) is Pair:
                earlier = pairs.setdefault(part.numbers, part)
                pairs[part.numbers] = Pair(part.markets, part.bits & earlier.bits)
            else:
                self.near.append(Instance(part, ()))
        far = {cells: pair for cells, pair in pairs.items() if self._is_far(cells)}
        self.near += [Link.of(pair) for cells, pair in pairs.items() if cells not in far]
        # Most far pairs say nothing once the near ones have narrowed the options, and a link is costly to make.
        if far and self.narrow() is None:
            self.far += [Link.of(pair) for pair in far.values() if self._known(pair) is not True]

    def links(self) -> Iterator[Link]:
        return (each for each in (*self.near, *self.far) if type(each) is Link)

    def narrow(self, listener: Listener | None = None) -> int | None:
        """Make it arc consistent, and drop what then says nothing. Return a cell that has no option left, if any."""
        options = self.options
        if (empty := narrow(options, arcs_of(options, self.links()), listener)) is not None:
            return empty
        for listed in (self.near, self.far):
            kept: list[Constraint] = []
            for each in listed:
                if isinstance(each, Link):
                    if each.relation.binds(options[each.one], options[each.other]):
                        kept.append(each)
                elif (formula := self.simplified(each.formula)) is not True:
                    kept.append(Instance(formula, each.cells))
            listed[:] = kept
        return None

    def simplified(self, formula: Term) -> Term:
        """The same on every solution, less what the options already decide."""
        return GROUND.rebuilt(formula, self._known)

    def _known(self, atom: Term) -> Term:
        if type(atom) is Among:
            possible = self.options[atom.number]
        elif type(atom) is Pair:
            one, other = (Among(k, self.options[k], count).spread(atom.markets) for k, count in atom.markets)
            possible = one & other
        else:
            return atom
        return False if not possible & atom.bits else True if not possible & ~atom.bits else atom

    def parts(self) -> list[Network]:
        """The connected components, which have their solutions independently. For matchings."""
        parent = {cell: cell for cell in self.options}

        def root(cell: int) -> int:
            while parent[cell] != cell:
                parent[cell] = cell = parent[parent[cell]]
            return cell

        def cells_of(constraint: Constraint) -> Sequence[int]:
            if isinstance(constraint, Link):
                return constraint[:2]
            found = [k for atom in atoms(constraint.formula) if type(atom) is not bool for k, _ in atom.markets]
            return found or [next(iter(parent))]

        for constraint in (*self.near, *self.far):
            first, *others = cells_of(constraint)
            for other in others:
                parent[root(other)] = root(first)
        parts: dict[int, Network] = {}
        for cell, bits in self.options.items():
            if (key := root(cell)) not in parts:
                parts[key] = Network(self.table, {})
            parts[key].options[cell] = bits
        for constraint in self.near:
            parts[root(cells_of(constraint)[0])].near.append(constraint)
        for constraint in self.far:
            parts[root(cells_of(constraint)[0])].far.append(constraint)
        return list(parts.values())


class Problem:
    """A network before a solver, which keeps what it has learnt from one question to the next.

    If it is `switched`, the constraints about a cell bind only while that cell's switch is on.
    """

    def __init__(self, network: Network, *, switched: bool = False, recording: bool = False) -> None:
        self.network, table = network, network.table
        self.solver: Any = AnyLotteries() if table.lotteries else None
        if not table.lotteries:
            second_opinion = table.settings.cross_check
            self.solver = AnyMatchings(
                network.options, table.check_clock, recording=recording, second_opinion=second_opinion
            )
        self.switches: Mapping[int, int] = {cell: self.solver.switch() for cell in network.options if switched}
        self._far = [] if switched or recording else network.far
        self.require([*network.near, *network.far] if switched or recording else network.near)
        self.model: Any = None

    def require(self, constraints: Sequence[Constraint]) -> None:
        for number, each in enumerate(constraints):
            if number % 1000 == 0:
                self.network.table.check_clock()
            self.solver.require(each, [self.switches[cell] for cell in each.cells] if self.switches else ())

    def satisfiable(self, assumed: Sequence[int] = ()) -> bool:
        """If so, there is a `model`."""
        while self.solver.satisfiable(assumed):
            self.model = self.solver.model()
            if not (broken := self.solver.broken(self._far, self.model)):
                return True
            self.require(broken)
            added = set(map(id, broken))
            self._far = [each for each in self._far if id(each) not in added]
        return False

    def allows(self, also: Term) -> bool:
        if (also := self.network.simplified(also)) is False:
            return False
        return self.satisfiable([] if also is True else [self.solver.literal(also)])

    def has_another(self, found: Mapping[int, Outcome], cells: Iterable[int]) -> bool:
        """Whether some solution differs from this one at these cells."""
        table = self.network.table
        # Each agent's shares add up to 1, so they change just when a positive one falls.
        falls = (
            Linear((((cell, agent, item), ONE),), "<", share)
            for cell in cells
            for agent in table.grid_of(cell).template.agents
            for item, share in holdings(found[cell], agent).items()
        )
        differs = falls if table.lotteries else (GROUND.no(table.has(cell, found[cell])) for cell in cells)
        if (exists := self.allows(GROUND.any_of(differs))) and self.outcomes() == found:
            raise Disagreement("the solver offers the same mechanism twice")
        return exists

    def outcomes(self) -> dict[int, Outcome]:
        """Those of the model."""
        table = self.network.table
        if not table.lotteries:
            return {cell: table.grid_of(cell).matchings[pick] for cell, pick in self.model.items()}
        templates = {cell: table.grid_of(cell).template for cell in self.network.options}
        shares: dict[int, dict[str, dict[str, object]]] = {k: {i: {} for i in m.agents} for k, m in templates.items()}
        for (cell, agent, item), share in self.model.items():
            if agent is not None and item is not None:
                shares[cell][agent][item] = share
        try:
            return {cell: templates[cell].read_outcome({"assignment": rows}) for cell, rows in shares.items()}
        except InputError as error:
            raise Disagreement(f"Z3 finds shares that are not feasible: {error}") from None

    def minimal_core(self) -> list[int]:
        return minimal_core(self.solver, self.switches)


def minimal_core(solver: AnyLotteries | AnyMatchings, switches: Mapping[int, int]) -> list[int]:
    """Cells that admit no mechanism, although without any one of them the rest do. None may be needed at all."""
    needed: list[int] = []
    left, dropped = list(switches), None
    while True:
        if not solver.satisfiable([switches[cell] for cell in (*needed, *left)]):
            core = solver.core()
            left = [cell for cell in left if switches[cell] in core]
        elif dropped is None:
            raise Disagreement("one method finds no mechanism on some profiles, and another finds one")
        else:
            needed.append(dropped)
        if not left:
            return needed[::-1]
        dropped = left.pop()
