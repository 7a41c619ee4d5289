"""The search for a random mechanism."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import chain, islice, permutations, product

from gmpy2 import iroot
from msgspec.structs import replace

from matchproof.evidence.impossibility.lottery_proofs import all_conditions, conditions_at, conditions_between
from matchproof.evidence.impossibility.profiles import Profile, Profiles, check_size, stored_reports
from matchproof.evidence.impossibility.proofs import Impossibility
from matchproof.markets.errors import InputError
from matchproof.markets.outcomes import Outcome
from matchproof.markets.rankings import Ranking
from matchproof.properties.language.rows import Clause, Shares
from matchproof.properties.registry import Property
from matchproof.search.engines.existence.lottery_prover import prove_conflict
from matchproof.search.engines.existence.problems import Problem
from matchproof.search.runtime.settings import Settings
from matchproof.smt.any_mechanism.lotteries import Entry, EquationFinder, SymbolicLotteries
from matchproof.smt.any_mechanism.tables import SymbolicTable
from matchproof.smt.solver import Disagreement


def _swaps_apart(one: Ranking, other: Ranking) -> int:
    items = dict.fromkeys([*one.order(), *other.order()])
    return sum(one.prefers(a, b) != other.prefers(a, b) for a, b in permutations(items, 2))


def _with_equations(clauses: Iterable[Clause]) -> Iterator[Clause]:
    """The same clauses, with each pair of opposite inequalities as one equation."""
    left = dict.fromkeys(clauses)
    for clause in list(left):
        if clause not in left:
            continue
        row = clause[0]
        opposite = (replace(row.negated(), relation="<="),) if len(clause) == 1 and row.relation == "<=" else ()
        if opposite in left:
            del left[opposite]
            yield (replace(row, relation="="),)
        else:
            yield clause


class LotteryProblem(Problem):
    """Z3's simplex is slow on inequalities that are really equations, so these are found for it beforehand."""

    small, largest = 288, 5000

    def __init__(self, profiles: Profiles, properties: Sequence[Property], settings: Settings) -> None:
        super().__init__(profiles, properties, settings)
        check_size(profiles.template)
        self._tight: dict[Profile, set[int]] = {}
        self._numbers = [{tuple(r): k for k, r in enumerate(listed)} for listed in profiles.rankings.values()]

    def grow(self, size: int, seeds: Sequence[Profile]) -> list[Profile]:
        """Fairness pins shares down where agents agree, so each is given the rankings nearest to a common one."""
        each = max(2, int(iroot(size, len(self.profiles.names))[0]))
        choices = []
        for place, listed in enumerate(self.profiles.rankings.values()):
            centres = [listed[seed[place]] for seed in seeds] or listed[:1]
            distances = [min(_swaps_apart(centre, ranking) for centre in centres) for ranking in listed]
            choices.append(sorted(range(len(listed)), key=distances.__getitem__)[:each])
        return list(dict.fromkeys([*seeds, *islice(product(*choices), size)]))

    def _joined_by_swaps(self, profile: Profile, other: Profile, region: Container[Profile]) -> bool:
        """Whether two or more swaps of neighbours lead straight from one to the other without leaving the region.

        Then strategy-proofness at each swap implies it for the pair: each moves shares only down the first ranking.
        """
        place = next(place for place, k in enumerate(profile) if k != other[place])
        rankings = self.profiles.rankings[self.profiles.names[place]]
        listed, goal = list(rankings[profile[place]]), list(rankings[other[place]])
        if set(listed) != set(goal):
            return False
        swaps = 0
        while listed != goal:
            k = next(k for k in range(len(listed) - 1) if goal.index(listed[k]) > goal.index(listed[k + 1]))
            listed[k : k + 2] = listed[k + 1], listed[k]
            swaps += 1
            if (*profile[:place], self._numbers[place].get(tuple(listed)), *profile[place + 1 :]) not in region:
                return False
        return swaps > 1

    def encode(self, region: Iterable[Profile], *, tight: bool = False, thin: bool = False) -> SymbolicLotteries:
        """With `tight`, each profile's own equations are spelt out. With `thin`, implied comparisons are left out."""
        unknown = {profile: Shares(k, self.profiles.market(profile)) for k, profile in enumerate(region)}
        others = [prop for prop in self.of_mechanism if prop.name != "strategy-proof"]
        finder = EquationFinder()

        def clauses() -> Iterator[tuple[Sequence[int], Clause]]:
            for profile, shares in unknown.items():
                self.settings.check_clock()
                own = list(dict.fromkeys(clause for _, clause in conditions_at(shares, self.of_outcome)))
                if tight and profile not in self._tight:
                    self._tight[profile] = finder.always_tight(own)
                for k, clause in enumerate(own):
                    is_equation = tight and k in self._tight[profile]
                    yield [shares.number], (replace(clause[0], relation="="),) if is_equation else clause
            for profile, other in self.linked(unknown):
                if profile < other:
                    pair = unknown[profile], unknown[other]
                    props = others if thin and self._joined_by_swaps(profile, other, unknown) else self.of_mechanism
                    both_ways = chain(conditions_between(*pair, props), conditions_between(*pair[::-1], props))
                    for clause in _with_equations(clause for _, clause in both_ways):
                        yield [shares.number for shares in pair], clause

        return SymbolicLotteries(unknown, clauses())

    def prepared(self, region: Iterable[Profile]) -> SymbolicLotteries:
        return self.encode(region, tight=True, thin=True)

    def conflict(self, prepared: SymbolicTable) -> list[Profile]:
        # Once profiles are taken away, the comparisons that were left out are no longer implied.
        return self.encode(prepared.minimal_conflict(), tight=True).minimal_conflict()

    def outcome(self, decoded: Entry) -> Outcome:
        template = self.profiles.template
        shares = {a: {item: x for (b, item), x in decoded.items() if a == b and item} for a in template.agents}
        try:
            return template.read_outcome({"assignment": shares})
        except InputError as error:
            raise Disagreement(f"Z3 finds shares that are not feasible: {error}") from None

    def prove(self, conflict: Sequence[Profile]) -> Impossibility:
        markets = [self.profiles.market(profile) for profile in conflict]
        names = [prop.name for prop in self.properties]
        return prove_conflict(names, [*map(stored_reports, markets)], all_conditions(markets, self.properties))
