"""Random programs in and around the subset. They are no mechanisms: many raise, and some share collections."""

START = """from collections import Counter

def program(market):
    i, a, n, b = market.order[0], None, 0, False
    agents, houses, line, stack = set(), set(market.houses), list(market.order), []
    gets, holder, number = {}, {}, dict.fromkeys(market.agents, 0)
    lists = {j: list(market.preferences[j]) for j in market.agents}
    rosters, tally = {h: [] for h in market.houses}, Counter()

    def take(from_, house):
        from_.discard(house)
        return house

    def first_free(j):
        for h in market.preferences[j]:
            if h not in holder:
                return h
"""
END = "    return gets"
GRAMMAR = {
    "I": [
        *["i"] * 4,
        "<Is>[<N>]",
        "<Is>[0]",
        "<Is>[-1]",
        "min(<Is>, default=i)",
        "max(<Is>, key=lambda j: number[j], default=i)",
        "holder.get(<A>)",
        "(holder.get(<A>) or i)",
        "next((j for j in <Is> if j not in gets), i)",
        "(<I> if <B> else <I>)",
    ],
    "A": [
        *["a", "market.houses[0]"] * 2,
        "market.preferences[i].best(<Hs>)",
        "market.preferences[i].best(h for h in <As> if h not in holder)",
        "gets.get(<I>)",
        "market.tenants.get(<I>)",
        "<As>[<N>]",
        "first_free(i)",
        "min(<As>, key=market.houses.index, default=None)",
        "(<A> or market.houses[-1])",
    ],
    "N": [
        *["n", "0", "1", "-1", "2"],
        "len(<Is>)",
        "len(<Hs>)",
        "len(gets)",
        "number[i]",
        "(<N> + <N>)",
        "(<N> - 1)",
        "min(<N>, <N>)",
        "<Is>.index(i)",
        "sum(1 for j in <Is> if j in gets)",
        "sum(h in houses for h in <As>)",
        "list(gets.values()).count(<A>)",
        "number.get(<I>, 3)",
        "tally[<A>]",
        "len(tally)",
        "sum(tally[h] > 0 for h in <As>)",
        "max(map(lambda j: number[j], <Is>), default=0)",
    ],
    "B": [
        "b",
        "<I> in <Is>",
        "<I> in agents",
        "<A> not in <Hs>",
        "<A> in gets.values()",
        "<A> is None",
        "<I> == <I>",
        "i < <I>",
        "<N> < <N>",
        "0 <= <N> < <N>",
        "(<N>, i) >= (<N>, <I>)",
        "not <Is>",
        "len(gets) < len(market.agents)",
        "len(market.houses) == len(houses)",
        "bool(<Hs>)",
        "bool(<A>)",
        "bool(<N>)",
        "(<B> and <B>)",
        "(<B> or <B>)",
        "market.preferences[i].prefers(<A>, <A>)",
        "any(number[j] > n for j in <Is>)",
        "all(h in houses for j in <Is> for h in lists[j])",
    ],
    "Is": [
        *["line", "stack", "list(market.agents)", "line"],
        "sorted(agents)",
        "sorted(<Is>, key=lambda j: number[j], reverse=True)",
        "<Is>[<N>:<N>]",
        "<Is>[1:]",
        "<Is>[:-1]",
        "<Is>[::-1]",
        "list(reversed(<Is>))",
        "[j for j in <Is> if j != i]",
        "[j for k, j in enumerate(<Is>) if k != n]",
        "(stack + [j for j in line if j not in stack])",
        "rosters[market.houses[0]]",
        "list(filter(lambda j: number[j] < 1 and j != i, <Is>))",
        "[*stack, i]",
    ],
    "As": [
        "lists[i]",
        "market.preferences[i]",
        "market.houses",
        "market.vacant",
        "market.preferences[i].top(<Hs>)",
        "sorted(<Hs>)",
        "<As>[:<N>]",
    ],
    "Hs": [
        *["houses"] * 2,
        "set(<As>)",
        "{a or market.houses[0], *<As>}",
        "set(map(gets.get, <Is>))",
        "(<Hs> - <Hs>)",
        "(<Hs> | {market.houses[-1]})",
        "(<Hs> & set(holder))",
        "{h for h in gets.values() if h}",
    ],
    "S": [
        *["i = <I> or i", "a = <A>", "n = <N>", "b = <B>", "n += 1", "number[i] += <N>"],
        *[
            "tally[<A> or market.houses[0]] += 1",
            'print(f"{<I>} has {lists[i].pop()}", <N>)',
            "lists[i] = lists[i][:<N>]",
        ],
        *[
            "agents.add(i)",
            "agents.discard(<I>)",
            "houses.remove(<A>)",
            "a = take(houses, <A>)",
            "houses = <Hs> - set()",
        ],
        *["houses -= set(<As>)", "houses.update(<As>)", "a = houses.pop()", "agents.clear()"],
        *["stack.append(i)", "stack.insert(0, i)", "i = line.pop()", "i = line.pop(0)", "i = line.pop(<N>)"],
        *["line.remove(i)", "line = list(<Is>)", "line.reverse()", "line.sort()", "line, stack = stack, line"],
        *["stack.extend([j for j in line if j not in stack])", "line = stack", "stack = []"],
        *["gets[i] = <A>", "gets[<I>] = a", "holder[<A>] = i", "del gets[i]", "a = gets.pop(i, None)"],
        *[
            "a = gets.setdefault(i, <A>)",
            "gets.update({j: a for j in <Is>})",
            "holder = {h: j for j, h in gets.items()}",
        ],
        *["a = lists[i].pop(0)", "lists[i] = list(<As>)", "rosters[a].append(i)", "rosters[<A>] = stack"],
        *["row = lists[i]; i = <I> or i; row.reverse()", "row = lists[i]; lists[i] = list(<As>); a = row[0]"],
        *["gets = {j: h for h, js in rosters.items() for j in js}", "i, holder[a] = holder.get(a) or i, i"],
    ],
}
HEADS = ["if <B>:", "if <B>:", "for i in <Is>:", "for a in <As>:", "for n in range(<N>):", "for a in <Hs>:"]
HEADS += ["for i, a in gets.items():", "for n, i in enumerate(<Is>):", "while line and (i := line.pop()) and <B>:"]


def expanded(random, text, depth=0):
    while "<" in text and (hole := next((k for k in GRAMMAR if f"<{k}>" in text), None)):
        options = GRAMMAR[hole] if depth < 2 else [each for each in GRAMMAR[hole] if each.count("<") == 0]
        text = text.replace(f"<{hole}>", expanded(random, random.choice(options), depth + 1), 1)
    return text


def block(random, depth, *, in_loop=False):
    lines = []
    for _ in range(random.randint(1, 3) if depth else random.randint(2, 4)):
        if depth < 2 and random.random() < 0.35:
            head = expanded(random, random.choice(HEADS), 1)
            lines += [head, *block(random, depth + 1, in_loop=in_loop or not head.startswith("if"))]
            if random.random() < 0.25:
                lines += ["else:", *block(random, depth + 1, in_loop=in_loop)]
        elif depth and random.random() < 0.2:
            jump = random.choice(["break", "continue", "return gets"] if in_loop else ["return gets"])
            lines.append(expanded(random, f"if <B>: {jump}", 1))
        else:
            lines.append(expanded(random, random.choice(GRAMMAR["S"])))
    return [f"    {line}" for line in lines]


SHOWN = [
    "gets = {j: a for j in [i]}",
    "gets = {j: h for k, j in enumerate(market.agents) for m, h in enumerate(market.houses) if k == 0 and m == n}",
    "gets = {j: h for k, j in enumerate(line) for m, h in enumerate(market.houses) if k == m}",
    "gets = {j: h for k, j in enumerate(stack) for m, h in enumerate(market.houses) if k == m}",
    "gets = {j: h for k, j in enumerate(market.agents) for m, h in enumerate(lists[i]) if k == m and h in houses}",
    "gets = {j: h for h, j in holder.items() if j and b}",
    "pass",
]
"""Ways to bring the state into the outcome."""


def program(random):
    return "\n".join([START, *block(random, 0), f"    {random.choice(SHOWN)}", END, ""])
