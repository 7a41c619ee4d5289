"""Consecutive rounds of modified top trading cycles in which only finitely many agents leave at a time."""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import Any, Literal, NamedTuple

from matchproof.markets.horizon.market import HorizonMarket
from matchproof.markets.horizon.periodic import Periodic

State = Periodic[int | None]
"""The offset of each retired agent's object, and None for those who wait."""

_EARLIER_ROUNDS_TRIED = 24


class Chain(NamedTuple):
    """Each agent takes the object beside her. In a ray, the agents from `turn` on recur for ever, `shift` higher."""

    kind: Literal["cycle", "chain", "ray"]
    agents: tuple[int, ...]
    objects: tuple[int, ...]
    turn: int = 0
    shift: int = 0


class Limit(NamedTuple):
    """The last `rounds` rounds recur for ever, each time `shift` higher, and leave `state`."""

    rounds: int
    shift: int
    state: State


class _Filled(dict[int, Any]):
    """A finite patch over an infinite sequence."""

    def __init__(self, beneath: Callable[[int], Any]) -> None:
        self._beneath = beneath

    def __missing__(self, number: int) -> Any:
        self[number] = entry = self._beneath(number)
        return entry


class Stage:
    """An eventually periodic `base`, and the finite chains that have left since. Nobody may take a `lost` object."""

    def __init__(self, market: HorizonMarket, base: State, lost: Collection[int] = ()) -> None:
        self.market, self.base, self.lifespan = market, base, market.lifespan
        prefix, self.period = market.pattern(base)
        self.top = max([prefix, *lost])
        """Past this agent, the market and the state are periodic."""
        near = range(-self.lifespan, self.lifespan + 1) if set(base.head + base.cycle) != {None} else ()

        def taken(item: int) -> bool:
            return item < 1 or item in lost or any(base[item - d] == d for d in near if item > d)

        self.offset = _Filled(lambda agent: base[agent] if agent > 0 else 0)
        self.taken = _Filled(taken)
        self.chains: list[Chain] = []
        self._left_in: dict[int, int] = {}
        self._lowest: list[int] = []
        self._alike: dict[Any, list[int]] = {}
        self._path: dict[int, int] = {}
        self._aside: list[int] = []
        self._scanned = 1
        self._searched: dict[int, int] = {}

    def first_waiting(self, start: int = 1) -> int | None:
        """The least waiting agent from `start` on."""
        for agent in range(self._searched.get(start, start), max(self.top, start) + self.period + 1):
            if self.offset[agent] is None:
                self._searched[start] = agent
                return agent
        return None

    def favourite(self, agent: int) -> int:
        """Her best object among those that no retired agent holds."""
        taken = self.taken
        for offset in self.market.choices[agent]:
            if not taken[agent + offset]:
                return agent + offset
        raise AssertionError(f"agent {agent} waits, but her own object is gone")

    def follow(self, path: dict[int, int], *stops: Collection[int]) -> Chain | None:
        """Extend a path of pointers from its last agent until a chain shows; None if it runs into one of `stops`."""
        agent = next(reversed(path))
        undisturbed = self.top + 2 * self.lifespan
        last_alike: dict[int, int] = {}
        while True:
            path[agent] = item = self.favourite(agent)
            if agent <= undisturbed:
                last_alike.clear()
            elif (earlier := last_alike.get(agent % self.period, agent)) < agent:
                # The pointers from `earlier` to here recur from here on, ever higher.
                del path[agent]
                return Chain("ray", tuple(path), tuple(path.values()), list(path).index(earlier), agent - earlier)
            else:
                last_alike[agent % self.period] = agent
            if self.offset[item] is not None:
                return Chain("chain", tuple(path), tuple(path.values()))
            if item in path:
                cycle = [item]
                while path[cycle[-1]] != item:
                    cycle.append(path[cycle[-1]])
                return Chain("cycle", tuple(cycle), (*cycle[1:], item))
            if any(item in stop for stop in stops):
                return None
            agent = item

    def chain_from(self, start: int) -> Chain:
        """The chain that the pointers from `start` lead to. The way there is kept until she leaves."""
        if next(iter(self._path), None) != start:
            self._path = {start: start}
        chain = self.follow(self._path)
        assert chain is not None
        return chain

    def least_chain(self, least: int) -> Chain:
        """The admissible chain with the least agent, given the least who waits."""
        reached = self.chain_from(least)
        bound = min(reached.agents)
        if bound == least:
            return reached
        # Whoever is on the kept path leads into `reached`, and stays on the path until she leaves.
        others = (*self._aside, *range(self._scanned, bound))
        self._aside = [agent for agent in others if self.offset[agent] is None and agent not in self._path]
        self._scanned = max(self._scanned, bound)
        stuck: set[int] = set()
        cycles: dict[int, Chain] = {}
        for agent in self._aside:
            if agent > bound:
                break
            if agent not in stuck:
                path = {agent: agent}
                if chain := self.follow(path, self._path, stuck):
                    cycles[min(chain.agents) if chain.kind == "cycle" else agent] = chain
                stuck.update(path)
            if agent in cycles:
                return cycles[agent]
        return reached

    def least_ray(self) -> Chain | None:
        """The ray that starts from the least agent, if any has formed."""
        finite: set[int] = set()
        # A ray spends its last days among the undisturbed agents, where a copy of it starts within bounded height.
        for agent in range(1, self.top + (2 + self.period) * self.lifespan + self.period + 1):
            if self.offset[agent] is None and agent not in finite:
                path = {agent: agent}
                chain = self.follow(path, finite)
                if chain and chain.kind == "ray":
                    return chain
                finite.update(path)
        return None

    def retire(self, chain: Chain) -> None:
        """Let a finite chain leave."""
        for agent, item in zip(chain.agents, chain.objects):
            self.offset[agent], self.taken[item] = item - agent, True
            self._left_in[agent] = len(self.chains)
            self._path.pop(agent, None)
        self.top = max(self.top, *chain.agents)
        self._alike.setdefault(self._shape(chain), []).append(len(self.chains))
        self._lowest.append(min(chain.agents))
        self.chains.append(chain)

    def state(self) -> State:
        return Periodic.tabulate(self.offset.__getitem__, self.top, self.period).normal()

    def after_ray(self, ray: Chain) -> State:
        prefix = max(self.top, *ray.agents)
        moved = {}
        for place, (agent, item) in enumerate(zip(ray.agents, ray.objects)):
            copies = range(agent, prefix + ray.shift + 1, ray.shift) if place >= ray.turn else [agent]
            moved.update(dict.fromkeys(copies, item - agent))
        return Periodic.tabulate(lambda agent: moved.get(agent, self.offset[agent]), prefix, ray.shift).normal()

    def _shape(self, chain: Chain) -> tuple[int, int, int]:
        return min(chain.agents) % self.period, len(chain.agents), max(chain.agents) - min(chain.agents)

    def limit(self, upcoming: Chain, repeats: int, settled: int) -> Limit | None:
        """The limit of infinitely many rounds, if the latest ones can be shown to stay admissible for ever.

        They must have occurred `repeats` times running, among agents past `settled`.
        """
        now = len(self.chains)
        for then in self._alike.get(self._shape(upcoming), [])[: -_EARLIER_ROUNDS_TRIED - 1 : -1]:
            rounds, shift = now - then, min(upcoming.agents) - self._lowest[then]
            if shift <= 0 or now < repeats * rounds:
                continue
            if any(
                self._lowest[r] != self._lowest[r - rounds] + shift for r in range(now - (repeats - 1) * rounds, now)
            ):
                continue
            lowest = min(self._lowest[then:])
            if lowest > settled and self._is_shifted(then, lowest, shift):
                return Limit(rounds, shift, Periodic.tabulate(self.offset.__getitem__, lowest - 1, shift).normal())
        return None

    def _is_shifted(self, then: int, lowest: int, shift: int) -> bool:
        """Whether all that the rounds since `then` depended on stands again now, `shift` higher.

        An agent's favourite depends on objects within a lifespan of her, and so on agents within two.
        """
        for agent in range(lowest - 2 * self.lifespan, self.top + 1):
            earlier = None if self._left_in.get(agent, -1) >= then else self.offset[agent]
            if self.offset[agent + shift] != earlier:
                return False
        return True
