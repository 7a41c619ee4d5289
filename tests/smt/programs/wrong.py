"""Functions that must get no proof. Most are right in every small market."""

import collections
import functools

import matchproof as mp

CALLS = 0
SEEN = set()


def from_the_ninth_agent(market):
    left, matching, turn = set(market.houses), {}, 0
    for agent in market.order:
        if turn < 8:
            matching[agent] = market.preferences[agent].best(left)
            left.discard(matching[agent])
        turn += 1  # noqa: SIM113
    return matching


def first_eight_choices(market):
    left, matching = set(market.houses), {}
    for agent in market.order:
        matching[agent] = next((house for house in market.preferences[agent][:8] if house in left), None)
        left.discard(matching[agent])
    return matching


def four_proposals(market):
    following = dict.fromkeys(market.workers, 0)
    held, free = {}, list(market.workers)
    while free:
        worker = free.pop()
        if following[worker] < min(4, len(market.preferences[worker])):
            firm = market.preferences[worker][following[worker]]
            following[worker] += 1
            if market.preferences[firm].prefers(worker, held.get(firm)):
                worker, held[firm] = held.get(firm), worker
            if worker is not None:
                free.append(worker)
    return {worker: firm for firm, worker in held.items()}


def crashes_in_large_markets(market):
    left, matching = set(market.houses), {}
    for turn, agent in enumerate(market.order):
        matching[agent] = market.preferences[agent].best(left)
        if turn > 20:
            left.remove(matching[agent])
        left.discard(matching[agent])
    return matching


def endless_in_large_markets(market):
    left, matching = set(market.houses), {}
    for agent in market.order:
        matching[agent] = market.preferences[agent].best(left)
        left.discard(matching[agent])
    while len(matching) > 20:
        pass
    return matching


def infeasible_in_large_markets(market):
    left, matching = set(market.houses), {}
    for turn, agent in enumerate(market.order):
        matching[agent] = market.preferences[agent].best(left)
        if turn != 20:
            left.discard(matching[agent])
    return matching


def false_hint(market):
    left, matching = set(market.houses), {}
    for agent in market.order:
        mp.invariant(lambda: len(matching) < 20)
        matching[agent] = market.preferences[agent].best(left)
        left.discard(matching[agent])
    return matching


def two_names(market):
    left, matching = set(market.houses), {}
    also = left
    for agent in market.order:
        matching[agent] = market.preferences[agent].best(left)
        also.discard(matching[agent])
    return matching


def one_set_for_all(market):
    untried = dict.fromkeys(market.agents, set(market.houses))  # noqa: RUF024
    return {agent: market.preferences[agent].best(untried[agent]) for agent in market.agents}


def changes_what_it_walks(market):
    waiting, left, matching = list(market.order), set(market.houses), {}
    for agent in waiting:
        matching[agent] = market.preferences[agent].best(left)
        left.discard(matching[agent])
        waiting.remove(agent)
    return matching


def changes_a_global(market):
    global CALLS
    CALLS += 1
    return {}


def reads_a_global(market):
    return {agent: None for agent in market.agents if agent not in SEEN}


def spells_a_name(market):
    return {agent: None for agent in market.agents if agent != "i9"}


def min_of_nothing(market):
    left, matching = set(market.houses), {}
    for agent in market.order:
        matching[agent] = min(left, key=market.preferences[agent].index)
        left.remove(matching[agent])
    return matching


def _only_eight(function):
    @functools.wraps(function)
    def wrapper(market):
        outcome = function(market)
        return {agent: outcome[agent] for agent in market.order[:8]}

    return wrapper


@_only_eight
def decorated(market):
    left, matching = set(market.houses), {}
    for agent in market.order:
        matching[agent] = market.preferences[agent].best(left)
        left.discard(matching[agent])
    return matching


def _shadowing():
    def set(houses):
        return {house for house in houses[:8]}

    def shadowed(market):
        left, matching = set(market.houses), {}
        for agent in market.order:
            matching[agent] = market.preferences[agent].best(left)
            left.discard(matching[agent])
        return matching

    return shadowed


shadowed = _shadowing()


def looks_for_a_list(market):
    return {agent: None for agent in market.agents if len(market.agents) > 9 and [agent] in set()}  # noqa: RUF060


def recursive(market):
    return recursive(market)


def cycles_of_three_at_most(market):
    owner = {house: agent for agent, house in market.tenants.items()}
    left, matching = set(market.houses), {}
    while left:
        path, wants = [next(agent for agent in market.agents if agent not in matching)], {}
        while path[-1] not in wants:
            wants[path[-1]] = market.preferences[path[-1]].best(left)
            path.append(owner[wants[path[-1]]])
        cycle = path[path.index(path[-1]) : -1]
        for agent in cycle:
            matching[agent] = wants[agent] if len(cycle) < 4 else market.tenants[agent]
            left.remove(matching[agent])
    return matching


def faulty_cycles(market, fault):
    owner = {house: agent for agent, house in market.tenants.items()}
    left, matching = set(market.houses), {}
    while left and not (fault == "stops" and len(matching) >= 7):
        path, wants = [next(agent for agent in market.agents if agent not in matching)], {}
        while path[-1] not in wants:
            wants[path[-1]] = market.preferences[path[-1]].best(left)
            path.append(owner[wants[path[-1]]])
        start = path.index(path[-1])
        if fault == "slices" and start > 7:
            start += 1
        for agent in path[start:-1]:
            matching[agent] = wants[agent]
            left.remove(wants[agent])
            if fault == "doubles" and len(matching) > 7:
                matching[path[0]] = wants[agent]
    return matching


def four_seats_at_most(market):
    pointer, held = dict.fromkeys(market.agents, 0), {school: [] for school in market.schools}
    free = list(market.agents)
    while free:
        student = free.pop()
        if pointer[student] < len(market.preferences[student]):
            school = market.preferences[student][pointer[student]]
            pointer[student] += 1
            pool = sorted([*held[school], student], key=lambda other: market.tier(school, other))
            held[school] = pool[: min(4, market.capacities[school])]
            free.extend(pool[min(4, market.capacities[school]) :])
    return {student: school for school in held for student in held[school]}


def reads_its_own_text(market):
    return {agent: None for agent in market.agents if f"{agent}" != "i9"}


def adds_counters(market):
    tally = collections.Counter()
    tally.update(dict.fromkeys(market.houses, 1))
    return {}
