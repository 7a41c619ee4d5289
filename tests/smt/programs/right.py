"""Correct mechanisms, in many styles."""

import collections
from collections import defaultdict, deque

import matchproof as mp


def dictatorship(market):
    left, matching = set(market.houses), {}
    for agent in market.order:
        matching[agent] = market.preferences[agent].best(left)
        left.discard(matching[agent])
    return matching


def dictatorship_by_scanning(market):
    taken = set()
    result = dict.fromkeys(market.agents)
    for agent in reversed(market.order):
        for house in market.preferences[agent]:
            if house not in taken:
                result[agent] = house
                taken.add(house)
                break
    return result


def dictatorship_by_name(market):
    available = list(market.houses)
    allocation = {}
    for agent in sorted(market.agents):
        options = [house for house in market.preferences[agent] if house in available]
        if not options:
            continue
        allocation[agent] = options[0]
        available.remove(options[0])
    return allocation


def _top(ranking, taken):
    for house in ranking:
        if house not in taken:
            return house
    return None


def dictatorship_with_a_queue(market):
    queue, owner = deque(market.order), {}
    while queue:
        agent = queue.popleft()
        if (house := _top(market.preferences[agent], owner)) is not None:
            owner[house] = agent
    return {agent: house for house, agent in owner.items()}


def dictatorship_by_index(market):
    matching = {}
    for turn in range(len(market.order)):
        agent = market.order[turn]
        ranking = market.preferences[agent]
        free = [house for house in market.houses if house in ranking and house not in matching.values()]
        matching[agent] = min(free, key=ranking.index) if free else None
    return matching


def dictatorship_with_a_pointer(market):
    remaining, matching = set(market.houses), {}
    for agent in market.agents:
        ranking, k = list(market.preferences[agent]), 0
        while k < len(ranking) and ranking[k] not in remaining:
            k += 1
        if k < len(ranking):
            matching[agent] = ranking[k]
            remaining = remaining - {ranking[k]}
    return matching


def dictatorship_with_seats(market):
    seats, matching = dict(market.capacities), {}
    for student in market.agents:
        school = next((s for s in market.preferences[student] if seats[s] > 0), None)
        matching[student] = school
        if school is not None:
            seats[school] -= 1
    return matching


def dictatorship_with_rosters(market):
    roster = {school: [] for school in market.schools}
    for student in market.agents:
        for school in market.preferences[student]:
            if len(roster[school]) < market.capacities[school]:
                roster[school].append(student)
                break
    return {student: school for school, students in roster.items() for student in students}


def dictatorship_by_counting(market):
    matching = {}
    used = defaultdict(int)
    for student in reversed(market.agents):
        for school in market.preferences[student]:
            if used[school] < market.seats(school):
                used[school] += 1
                matching[student] = school
                break
    return matching


def favourites_first(market):
    left, matching = set(market.houses), {}
    for agent in market.order:
        favourite = market.preferences[agent].best(market.houses)
        if favourite in left:
            matching[agent] = favourite
            left.remove(favourite)
    for agent in market.order:
        if agent not in matching:
            matching[agent] = market.preferences[agent].best(left)
            left.discard(matching[agent])
    return matching


def gale_shapley(market):
    free = collections.deque(market.workers)
    following = dict.fromkeys(market.workers, 0)
    engaged = dict.fromkeys(market.firms)
    while len(free) > 0:
        worker = free.popleft()
        choices = market.preferences[worker]
        while following[worker] < len(choices):
            firm = choices[following[worker]]
            following[worker] += 1
            current = engaged[firm]
            if market.preferences[firm].prefers(worker, current):
                engaged[firm] = worker
                if current is not None:
                    free.append(current)
                break
    return {worker: firm for firm, worker in engaged.items() if worker is not None}


def gale_shapley_with_two_dicts(market):
    job, employee = {}, {}
    asked = {worker: set() for worker in market.workers}

    def options(worker):
        return [firm for firm in market.preferences[worker] if firm not in asked[worker]]

    while True:
        active = [worker for worker in market.workers if worker not in job and options(worker)]
        if not active:
            return job
        worker = active[0]
        firm = options(worker)[0]
        asked[worker].add(firm)
        ranking = market.preferences[firm]
        if worker not in ranking:
            continue
        if firm in employee:
            if ranking.index(employee[firm]) < ranking.index(worker):
                continue
            del job[employee[firm]]
        job[worker], employee[firm] = firm, worker


def firms_propose(market):
    untried = {firm: list(market.preferences[firm]) for firm in market.firms}
    matching, vacant = {}, set(market.firms)
    while vacant:
        firm = vacant.pop()
        if not untried[firm]:
            continue
        worker = untried[firm].pop(0)
        if market.preferences[worker].prefers(firm, matching.get(worker)):
            if worker in matching:
                vacant.add(matching[worker])
            matching[worker] = firm
        else:
            vacant.add(firm)
    return matching


def students_propose(market):
    untried = {student: set(market.schools) for student in market.agents}
    held = {school: [] for school in market.schools}
    free = list(market.agents)
    while free:
        student = free.pop()
        school = market.preferences[student].best(untried[student])
        if school is None:
            continue
        untried[student].remove(school)
        held[school].append(student)
        if len(held[school]) > market.capacities[school]:
            worst = max(held[school], key=lambda other: market.tier(school, other))
            held[school].remove(worst)
            free.append(worst)
    return {student: school for school, students in held.items() for student in students}


def residents_propose(market):
    position = dict.fromkeys(market.workers, 0)
    held = {firm: [] for firm in market.firms}
    free = deque(market.workers)
    while free:
        worker = free.popleft()
        if position[worker] == len(market.preferences[worker]):
            continue
        firm = market.preferences[worker][position[worker]]
        position[worker] += 1
        if worker not in market.preferences[firm]:
            free.append(worker)
            continue
        held[firm].append(worker)
        held[firm].sort(key=market.preferences[firm].index)
        if len(held[firm]) > market.capacities[firm]:
            free.append(held[firm].pop())
    return {worker: firm for firm in held for worker in held[firm]}


def boston(market):
    left, matching = set(market.houses), {}
    for k in range(len(market.houses)):
        for agent in market.order:
            if agent not in matching and k < len(market.preferences[agent]):
                house = market.preferences[agent][k]
                if house in left:
                    matching[agent] = house
                    left.remove(house)
    return matching


def boston_with_seats(market):
    seats, matching = dict(market.capacities), {}
    for k in range(len(market.schools)):
        for school in market.schools:
            applicants = [
                student
                for student in market.agents
                if student not in matching
                and k < len(market.preferences[student])
                and market.preferences[student][k] == school
            ]
            for student in sorted(applicants, key=lambda student: market.tier(school, student)):
                if seats[school] > 0:
                    matching[student] = school
                    seats[school] -= 1
    return matching


def dictatorship_that_counts(market, hinted=True):
    left, taken, matching = set(market.houses), set(), {}
    for agent in market.order:
        mp.invariant(lambda: not hinted or len(left) + len(taken) == len(market.houses))
        if (house := market.preferences[agent].best(left)) is not None:
            matching[agent] = house
            left.remove(house)
            taken.add(house)
    assert len(left) + len(taken) == len(market.houses)
    return matching


def schools_sort_by_priority(market):
    position = dict.fromkeys(market.agents, 0)
    held = {school: [] for school in market.schools}
    free = list(market.agents)
    while free:
        student = free.pop()
        if position[student] >= len(market.preferences[student]):
            continue
        school = market.preferences[student][position[student]]
        position[student] += 1
        held[school].append(student)
        held[school].sort(key=market.priorities[school].index)
        if len(held[school]) > market.capacities[school]:
            free.append(held[school].pop())
    return {student: school for school in held for student in held[school]}


def top_trading_cycles(market):
    owner = {house: agent for agent, house in market.tenants.items()}
    left, matching = set(market.houses), {}
    while left:
        path, wants = [next(agent for agent in market.agents if agent not in matching)], {}
        while path[-1] not in wants:
            wants[path[-1]] = market.preferences[path[-1]].best(left)
            path.append(owner[wants[path[-1]]])
        for agent in path[path.index(path[-1]) : -1]:
            matching[agent] = wants[agent]
            left.remove(wants[agent])
    return matching


def dictatorship_that_prints(market):
    available = list(market.houses)
    matching = {}
    for n, i in enumerate(market.order, 1):
        choices = list(filter(lambda h: h in available, market.preferences[i]))
        if choices:
            matching[i] = choices[0]
            available = [h for h in available if h != choices[0]]
            print(f"{n}: {i} takes {choices[0]}")
    return matching


def dictatorship_with_a_counter(market):
    filled = collections.Counter()
    matching = {}
    for s in market.agents:
        open_ = [c for c in market.schools if filled[c] < market.capacities[c]]
        c = market.preferences[s].best(open_)
        if c is not None:
            filled[c] += 1
        matching[s] = c
    return matching


def rejected_in_a_second_list(market):
    nxt = dict.fromkeys(market.workers, 0)
    held = {}
    free = list(market.workers)
    while free:
        rejected = []
        for w in free:
            if nxt[w] >= len(market.preferences[w]):
                continue
            f = market.preferences[w][nxt[w]]
            nxt[w] += 1
            if market.preferences[f].prefers(w, held.get(f)):
                if f in held:
                    rejected.append(held[f])
                held[f] = w
            else:
                rejected.append(w)
        free = rejected
    return {w: f for f, w in held.items()}


def worst_of_a_set(market):
    nxt = dict.fromkeys(market.agents, 0)
    held = {c: set() for c in market.schools}
    free = set(market.agents)
    while free:
        s = free.pop()
        if nxt[s] < len(market.preferences[s]):
            c = market.preferences[s][nxt[s]]
            nxt[s] += 1
            held[c].add(s)
            if len(held[c]) > market.capacities[c]:
                worst = max(held[c], key=lambda t: market.tier(c, t))
                held[c].remove(worst)
                free.add(worst)
    return {s: c for c, ss in held.items() for s in ss}


def schools_keep_a_slice(market):
    pointer = dict.fromkeys(market.agents, 0)
    held = {c: [] for c in market.schools}
    unassigned = list(market.agents)
    while unassigned:
        s = unassigned.pop(0)
        prefs = market.preferences[s]
        if pointer[s] == len(prefs):
            continue
        c = prefs[pointer[s]]
        pointer[s] += 1
        pool = sorted(held[c] + [s], key=lambda t: market.tier(c, t))
        held[c] = pool[: market.capacities[c]]
        unassigned.extend(pool[market.capacities[c] :])
    return {s: c for c in market.schools for s in held[c]}


def students_apply_together(market):
    pointer = dict.fromkeys(market.agents, 0)
    held = {c: [] for c in market.schools}
    free = set(market.agents)
    while True:
        applying = {s: market.preferences[s][pointer[s]] for s in free if pointer[s] < len(market.preferences[s])}
        if not applying:
            break
        free = set()
        for s in applying:
            pointer[s] += 1
        for c in market.schools:
            pool = held[c] + [s for s in applying if applying[s] == c]
            pool.sort(key=lambda s: market.tier(c, s))
            held[c] = pool[: market.capacities[c]]
            free.update(pool[market.capacities[c] :])
    return {s: c for c in market.schools for s in held[c]}


def workers_propose_together(market):
    lists = {w: list(market.preferences[w]) for w in market.workers}
    held = {}
    free = [w for w in market.workers if lists[w]]
    while free:
        proposals = {f: [] for f in market.firms}
        for w in free:
            proposals[lists[w].pop(0)].append(w)
        free = []
        for f in market.firms:
            candidates = proposals[f] + ([held[f]] if f in held else [])
            best = market.preferences[f].best(candidates)
            if best is not None:
                held[f] = best
            free.extend(w for w in candidates if w != best and lists[w])
    return {w: f for f, w in held.items()}


def boston_admits_a_slice(market):
    seats, matching = dict(market.capacities), {}
    for k in range(len(market.schools)):
        for c in market.schools:
            pool = [
                s
                for s in market.agents
                if s not in matching and len(market.preferences[s]) > k and market.preferences[s][k] == c
            ]
            pool.sort(key=lambda s: market.tier(c, s))
            admitted = pool[: seats[c]]
            for s in admitted:
                matching[s] = c
            seats[c] -= len(admitted)
    return matching


def boston_with_lists_of_applicants(market):
    seats = dict(market.capacities)
    assignment = dict.fromkeys(market.agents)
    longest = max(len(market.preferences[s]) for s in market.agents)
    for k in range(longest):
        applicants = defaultdict(list)
        for s in market.agents:
            if assignment[s] is None and k < len(market.preferences[s]):
                applicants[market.preferences[s][k]].append(s)
        for c, pool in applicants.items():
            pool.sort(key=lambda s: market.tier(c, s))
            for s in pool[: seats[c]]:
                assignment[s] = c
                seats[c] -= 1
    return assignment


def agents_point_to_agents(market):
    owner = {house: agent for agent, house in market.tenants.items()}
    left, matching = set(market.houses), {}
    while len(matching) < len(market.agents):
        unmatched = [i for i in market.agents if i not in matching]
        points = {i: owner[market.preferences[i].best(left)] for i in unmatched}
        path = [unmatched[0]]
        while points[path[-1]] not in path:
            path.append(points[path[-1]])
        cycle = path[path.index(points[path[-1]]) :]
        for i in cycle:
            matching[i] = market.tenants[points[i]]
            left.remove(market.tenants[i])
    return matching


def the_rejected_proposes_at_once(market):
    holder, tried = {}, {worker: set() for worker in market.workers}
    for worker in market.workers:
        while worker is not None:
            firm = market.preferences[worker].best(set(market.firms) - tried[worker])
            if firm is None:
                break
            tried[worker].add(firm)
            if market.preferences[firm].prefers(worker, holder.get(firm)):
                holder[firm], worker = worker, holder.get(firm)
    return {worker: firm for firm, worker in holder.items()}


def rounds_until_nothing_changes(market):
    rejected, held = {w: set() for w in market.workers}, {}
    changed = True
    while changed:
        offers = {w: market.preferences[w].best(set(market.firms) - rejected[w]) for w in market.workers}
        changed = False
        for f in market.firms:
            applicants = [w for w in market.workers if offers[w] == f]
            held[f] = market.preferences[f].best(applicants)
            for w in applicants:
                if w != held[f]:
                    rejected[w].add(f)
                    changed = True
    return {w: f for f, w in held.items() if w is not None}


def schools_hold_all_and_then_cut(market):
    pointer = dict.fromkeys(market.agents, 0)
    held = {c: [] for c in market.schools}
    free = list(market.agents)
    while free:
        for s in free:
            if pointer[s] < len(market.preferences[s]):
                held[market.preferences[s][pointer[s]]].append(s)
                pointer[s] += 1
        free = []
        for c in market.schools:
            held[c].sort(key=lambda t: market.tier(c, t))
            free += held[c][market.capacities[c] :]
            held[c] = held[c][: market.capacities[c]]
    return {s: c for c in market.schools for s in held[c]}
