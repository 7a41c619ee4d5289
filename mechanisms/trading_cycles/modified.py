"""Modified top trading cycles (Bade and Mandler 2021, section 4), run through its transfinite rounds."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from matchproof.markets.display import counted, data_in_words
from matchproof.markets.errors import NotAMatching, Undecided, unknown_name
from matchproof.markets.features import Feature
from matchproof.markets.horizon.market import HorizonMarket
from matchproof.markets.horizon.matching import HorizonMatching
from matchproof.markets.horizon.periodic import Periodic
from matchproof.markets.horizon.reallocation import better_moves
from matchproof.markets.text import Headed, Text, each
from matchproof.mechanisms.registry import Trace, mechanism
from matchproof.mechanisms.steps import Steps
from matchproof.mechanisms.trading_cycles.stage import Chain, Limit, Stage, State

ORDERS = ("least-first", "rays-first", "late-first")
DISCARD_RULES = ("formula", "prose")
PATIENT = 3
"""One repetition proves a limit of some admissible run. Waiting for more keeps closer to the order asked for."""


class Ordinal(NamedTuple):
    """ω·`limits` + `steps`. The first round is 1, and the first after all finite ones is ω."""

    limits: int
    steps: int

    def __str__(self) -> str:
        omega = [] if not self.limits else ["ω"] if self.limits == 1 else [f"ω·{self.limits}"]
        return " + ".join([*omega, *([str(self.steps)] if self.steps > 0 or not omega else [])])


@dataclass(frozen=True)
class Run:
    """Each chain with the round in which it leaves, and each limit with the round that it leads to."""

    events: list[tuple[Ordinal, Chain | Limit]]
    matching: HorizonMatching

    @property
    def length(self) -> Ordinal:
        """The first round after which nobody waits."""
        return self.events[-1][0]

    def chains(self) -> Iterator[tuple[Ordinal, Chain]]:
        """The chains that were run one by one. Each of the others is a shifted copy of one of these."""
        return ((label, event) for label, event in self.events if isinstance(event, Chain))


class Round(NamedTuple):
    """A chain that leaves, or a limit that is taken. Before it, `base` and then the finite chains `since` had left."""

    label: Ordinal
    base: State
    since: Sequence[Chain]
    event: Chain | Limit


def rounds(
    market: HorizonMarket, order: str = ORDERS[0], *, repeats: int = PATIENT, prose: bool = False
) -> Steps[Round, HorizonMatching]:
    """An admissible run. With `prose`, the first object of a ray vanishes instead of being discarded."""
    state: State = Periodic((), (None,))
    lost: list[int] = []
    label = Ordinal(0, 1)
    for _ in range(8 * market.lifespan + 8):
        stage = Stage(market, state, lost)
        budget = stage.top + 300 + 12 * repeats * market.lifespan * stage.period
        while True:
            chain = _next_chain(stage, order)
            if chain is None:
                return _matching(stage.state())
            settled = max([market.prefix, *(item + market.lifespan for item in lost)])
            if chain.kind != "ray" and (limit := stage.limit(chain, repeats, settled)):
                label = Ordinal(label.limits + 1, 0)
                yield Round(label, state, stage.chains, limit)
                state = limit.state
                break
            if len(stage.chains) >= budget:
                raise Undecided(f"no limit could be established by round {label}")
            yield Round(label, state, stage.chains, chain)
            label = Ordinal(label.limits, label.steps + 1)
            if chain.kind == "ray":
                state = stage.after_ray(chain)
                if prose:
                    lost.append(chain.agents[0])
                break
            stage.retire(chain)
    raise Undecided(f"agents still wait at round {label}, after too many limits and rays")


def run_rounds(market: HorizonMarket, order: str = ORDERS[0], *, repeats: int = PATIENT, prose: bool = False) -> Run:
    """All the `rounds`, and their matching."""
    steps = rounds(market, order, repeats=repeats, prose=prose)
    events: list[tuple[Ordinal, Chain | Limit]] = []
    while True:
        try:
            step = next(steps)
        except StopIteration as end:
            return Run(events, end.value)
        events.append((step.label, step.event))


def _matching(final: Periodic[Any]) -> HorizonMatching:
    try:
        return HorizonMatching(final)
    except NotAMatching as error:
        # The input is not at fault, so this must not pass for bad input.
        raise Undecided(f"the run gave no {error}") from None


def _next_chain(stage: Stage, order: str) -> Chain | None:
    least = stage.first_waiting()
    if least is None:
        return None
    if order == "late-first":
        return stage.chain_from(stage.first_waiting(max(stage.market.prefix, stage.lifespan) + 1) or least)
    # Finite chains change finitely many pointers, so they create no ray.
    ray = stage.least_ray() if order == "rays-first" and not stage.chains else None
    return ray or stage.least_chain(least)


@mechanism(
    "modified-ttc",
    Feature.HORIZON,
    options={
        "order": f"which admissible chain leaves next: {', '.join(ORDERS)}",
        "discard": "formula: every object left behind is available again; prose: a ray's first object is not",
    },
    called="modified top trading cycles",
    variants={
        "order": "with chains leaving in the {} order",
        "discard=prose": "with the first object of a ray never offered again",
        "discard=formula": "with every object left behind available again",
    },
)
def modified_ttc(
    market: HorizonMarket, trace: Trace = None, order: str = ORDERS[0], discard: str = DISCARD_RULES[0]
) -> HorizonMatching:
    """Top trading cycles with rays, discarded objects and transfinitely many rounds."""
    for what, value, known in (("order", order, ORDERS), ("discard rule", discard, DISCARD_RULES)):
        if value not in known:
            raise unknown_name(what, value, known)
    market = market.normal()
    run = run_rounds(market, order, prose=discard == "prose")
    if trace:
        for label, event in run.events:
            trace(_chain_in_words(label, event, discard) if isinstance(event, Chain) else _limit_in_words(label, event))
        trace(f"Nobody waits any more: the run ends at round {run.length}.")
    if better_moves(market, run.matching, "weak-core") or (
        discard == "formula" and better_moves(market, run.matching, "pareto-efficient")
    ):
        raise Undecided(
            f"the run gave {data_in_words(run.matching.to_dict())}, which fails the check against Theorem 1"
        )
    if trace and discard == "formula":
        blocked = better_moves(market, run.matching, "core")
        core = "It is blocked, so by Lemma 1 the core is empty." if blocked else "It is in the core too."
        trace(f"Against all coalitions, the matching is Pareto efficient and in the weak core. {core}")
    return run.matching


def _chain_in_words(label: Ordinal, chain: Chain, discard: str) -> str:
    first = chain.agents[0]
    if chain.kind == "ray":
        agents = [*chain.agents, *(agent + chain.shift for agent in chain.agents[chain.turn :])]
        fate = "is discarded" if discard == "formula" else "leaves with it"
        ray = f"the ray {', '.join(map(str, agents))}, ... leaves, each agent with the next one's object"
        repeats = f"from {chain.agents[chain.turn]} on it repeats {chain.shift} higher"
        return Headed(f"Round {label}", f"{ray}; {repeats}. Object {first} {fate}.")
    if chain.objects == (first,):
        return Headed(f"Round {label}", Text("{} points to her own object, and keeps it.", first))
    gets = each("{} gets {}", zip(chain.agents, chain.objects))
    if chain.kind == "cycle":
        return Headed(f"Round {label}", Text("a cycle leaves: {}.", gets))
    return Headed(
        f"Round {label}", Text("a chain leaves: {}, which had been discarded. Now object {} is discarded.", gets, first)
    )


def _limit_in_words(label: Ordinal, limit: Limit) -> str:
    latest = "round recurs" if limit.rounds == 1 else Text("{:words} recur", counted(limit.rounds, "round"))
    return Headed(f"Up to round {label}", Text("the last {:words} for ever, each time {} higher.", latest, limit.shift))
