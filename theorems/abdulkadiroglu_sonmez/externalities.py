"""Section 6.3: if agents rank whole matchings, the theorems of Gibbard and Satterthwaite apply.

Z3 gets the rule as a table of unknown chances. Nothing is known of a matching but its place in each ranking, so
matchings are numbers here.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import permutations, product
from typing import Any, Literal

from matchproof.search.engines.results import Result
from matchproof.search.runtime.settings import Settings
from matchproof.smt.solver import Solver
from matchproof.smt.terms import all_of, any_of, boolean, exactly_one, implies, no, real, same, total
from matchproof.theorems.abdulkadiroglu_sonmez.paper import PAPER
from matchproof.theorems.checks import Check, Computed
from matchproof.theorems.claims import Claim, Foil

Profile = tuple[tuple[int, ...], ...]
Weakened = Literal["efficiency", "incentives", "mixing"]
_TEXTS = {
    None: "each efficient, strategy-proof {rule} is {form}",
    "efficiency": "each strategy-proof {rule} is {form}",
    "incentives": "each efficient {rule} that no swap of an agent's two best matchings manipulates is {form}",
    "mixing": "each efficient, strategy-proof {rule} is a dictatorship",
}


@dataclass(frozen=True)
class Dictatorial(Check):
    """Every rule with the two axioms gives each agent's favourite a chance that is the same at all profiles.

    Without `lotteries` each chance is 0 or 1, so that is a dictatorship. `weakened` makes a foil of it.
    """

    agents: int
    matchings: int
    lotteries: bool = False
    weakened: Weakened | None = None
    deep_only: bool = False

    def instead(self, near_miss: Weakened, engine: str | None) -> Check:
        return replace(self, weakened=near_miss)

    def run(self, settings: Settings, deep: bool) -> Result | None:
        return None if self.deep_only and not deep else Computed(self._decide).run(settings, deep)

    def _decide(self, settings: Settings, deep: bool) -> Result:
        options = range(self.matchings)
        rankings = list(permutations(options))
        profiles: list[Profile] = list(product(rankings, repeat=self.agents))
        table = {profile: [(real if self.lotteries else boolean)("picks") for _ in options] for profile in profiles}
        together: Any = total if self.lotteries else any_of

        def at_most(less: Any, more: Any) -> Any:
            return less <= more if self.lotteries else implies(less, more)

        rules = []
        for profile, picks in table.items():
            rules += [total(picks) == 1, *(x >= 0 for x in picks)] if self.lotteries else [exactly_one(picks)]
            for a, b in permutations(options, 2) if self.weakened != "efficiency" else ():
                if all(ranking.index(a) < ranking.index(b) for ranking in profile):
                    rules.append(picks[b] == 0 if self.lotteries else no(picks[b]))
            for (agent, truth), lie in product(enumerate(profile), rankings):
                if lie != truth and (self.weakened != "incentives" or lie[2:] == truth[2:]):
                    other = table[(*profile[:agent], lie, *profile[agent + 1 :])]
                    tops = (truth[:size] for size in range(1, self.matchings))
                    rules += [at_most(*(together(row[k] for k in top) for row in (other, picks))) for top in tops]

        # Where the agents' favourites all differ, their chances are the only weights that could serve.
        apart = next(p for p in profiles if all(ranking[0] == agent for agent, ranking in enumerate(p)))
        weights = table[apart][: self.agents]
        agrees = []
        for (profile, picks), k in product(table.items(), options):
            mixed = together(weight for weight, ranking in zip(weights, profile) if ranking[0] == k)
            agrees.append(picks[k] == mixed if self.lotteries else same(picks[k], mixed))
        if self.weakened == "mixing":
            agrees.append(any_of(weight == 1 for weight in weights))

        solver = Solver("QF_LRA" if self.lotteries else "QF_FD", *rules)
        some_rule = solver.satisfiable()
        solver.add(no(all_of(agrees)))
        words = ("lottery rule", "a fixed lottery over dictators") if self.lotteries else ("rule", "a dictatorship")
        description = f"{self.agents} agents with any strict rankings of {self.matchings} matchings"
        return Result(
            "refuted" if solver.satisfiable() else "proved",
            _TEXTS[self.weakened].format(rule=words[0], form=words[1]),
            "smt",
            {"description": description, "bound": f"{self.agents} agents and {self.matchings} matchings"},
            markets=len(profiles),
            premise="some rule has the axioms",
            premise_met=len(profiles) * some_rule,
        )


CLAIM = Claim(
    f"{PAPER.key}.section-6-3",
    "If agents rank whole matchings, only dictatorships are efficient and strategy-proof, and among lottery rules "
    "only their mixtures are ex post efficient and strategy-proof",
    "proved",
    [
        Dictatorial(2, 3),
        Dictatorial(2, 3, lotteries=True),
        Dictatorial(3, 3, deep_only=True),
        Dictatorial(2, 4, deep_only=True),
    ],
    PAPER,
    note="The remark rests on Gibbard (1973, 1977) and Satterthwaite (1975), which were not read. Two agents and one "
    "house have three matchings, the fewest for which it is true.",
    foils=[Foil("efficiency"), Foil("incentives"), Foil("incentives", on=1), Foil("mixing", on=1)],
)
