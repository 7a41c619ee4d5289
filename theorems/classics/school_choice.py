"""Results about particular mechanisms for schools and colleges."""

import matchproof as mp

SCHOOLS = {"kind": "priority", "priorities": "strict", "up_to_renaming": True, "agents": 3}
SMALL = {**SCHOOLS, "objects": 2, "capacity": 2, "short_lists": True, "deep": {"agents": 4}}
COLLEGES = {"kind": "two-sided", "status_quo": "none", "capacity": 2, "agents": 3, "objects": 2}


def of_2003(name, statement, mechanism, axiom, **more):
    cited = "Abdulkadiroğlu and Sönmez (2003)"
    return mp.claim(
        f"classics.abdulkadiroglu-sonmez-2003-{name}", statement, paper=cited, check=(mechanism, axiom), **more, **SMALL
    )


ABDULKADIROGLU_SONMEZ = [
    of_2003("boston", "The Boston mechanism can be manipulated", "boston", "strategy-proof", fails=True),
    of_2003("stable", "Deferred acceptance is stable", "deferred-acceptance", "stable", foils=[("eadam", "stable")]),
    of_2003(
        "truthful",
        "Deferred acceptance is strategy-proof",
        "deferred-acceptance",
        "strategy-proof",
        foils=[("boston", "strategy-proof")],
    ),
    of_2003(
        "inefficient", "Deferred acceptance can be inefficient", "deferred-acceptance", "pareto-efficient", fails=True
    ),
    of_2003(
        "ttc", "TTC is efficient", "school-ttc", "pareto-efficient", foils=[("deferred-acceptance", "pareto-efficient")]
    ),
]


@mp.axiom
def improves_on_deferred_acceptance(m, x):
    """It is efficient, and no student does worse than under deferred acceptance."""
    y = m.outcome("deferred-acceptance")
    return mp.axioms.pareto_efficient(m, x) and not any(m.prefers(i, y[i], x[i]) for i in m.agents)


KESTEN = [
    mp.claim(
        "classics.kesten-2010",
        "EADAM is efficient, and weakly dominates deferred acceptance",
        paper="Kesten (2010)",
        check=("eadam", improves_on_deferred_acceptance),
        foils=[("school-ttc", improves_on_deferred_acceptance)],
        **{**SCHOOLS, "objects": 3, "deep": {"capacity": 2, "short_lists": True}},
    ),
    mp.claim(
        "classics.kesten-2010-manipulable",
        "EADAM can be manipulated",
        paper="Kesten (2010)",
        check=("eadam", "strategy-proof"),
        fails=True,
        **SCHOOLS,
    ),
]


def is_cycle(m, a, b, i, j, k):
    """i > j > k at a and k > i at b, and other students can fill all but one seat of each."""
    at_a = [n for n in m.agents if n not in (i, j, k) and m.prefers(a, n, j)]
    at_b = [n for n in m.agents if n not in (i, j, k) and m.prefers(b, n, i)]
    at_either = [n for n in m.agents if n in at_a or n in at_b]
    scarce = len(at_a) >= m.capacity(a) - 1 and len(at_b) >= m.capacity(b) - 1
    together = len(at_either) >= m.capacity(a) + m.capacity(b) - 2
    return a != b and m.prefers(a, i, j) and m.prefers(a, j, k) and m.prefers(b, k, i) and scarce and together


@mp.rule_axiom
def efficient_just_when_acyclic(m, f):
    """The mechanism is efficient at every profile of these priorities just when they have no cycle."""
    schools, students = m.objects, m.agents
    cyclic = any(
        is_cycle(m, a, b, i, j, k)
        for a in schools
        for b in schools
        for i in students
        for j in students
        for k in students
    )
    return cyclic != all(mp.axioms.pareto_efficient(n, f(n)) for n in m.profiles)


ERGIN = mp.claim(
    "classics.ergin-2002",
    "Deferred acceptance is efficient at every profile just when the priorities are acyclic",
    paper="Ergin (2002)",
    check=("deferred-acceptance", efficient_just_when_acyclic),
    foils=[("deferred-acceptance", "pareto-efficient")],
    engine="exhaustive",  # under --deep it may pass the minute after which `auto` only samples
    **{**SMALL, "capacity": 1, "deep": {"capacity": 2}},
)

TROYAN_MORRILL = mp.claim(
    "classics.troyan-morrill-2020",
    "The Boston mechanism is obviously manipulable",
    paper="Troyan and Morrill (2020)",
    check=("boston", "not-obviously-manipulable"),
    fails=True,
    **SMALL,
)


@mp.rule_axiom
def harms_nobody(m, f):
    """No student at all loses when one rises in a school's priority."""
    return not any(
        m.prefers(j, f(m)[j], f(m.promoting(a, i))[j]) for i in m.agents for a in m.objects for j in m.agents
    )


BALINSKI_SONMEZ = mp.claim(
    "classics.balinski-sonmez-1999",
    "Deferred acceptance respects improvements in priority",
    paper="Balinski and Sönmez (1999)",
    check=("deferred-acceptance", "respects-improvements"),
    foils=[("deferred-acceptance", harms_nobody)],
    **{**SCHOOLS, "objects": 3, "deep": {"capacity": 2}},
)


def applications(market, admit, choices=None):
    """Students apply down their lists, at most `choices` times. `admit(school, held, new)` says whom a school keeps."""
    untried = {student: set(market.schools) for student in market.agents}
    held, waiting = {school: [] for school in market.schools}, market.agents
    while waiting:
        new = {school: [] for school in market.schools}
        for student in waiting:
            if len(market.schools) - len(untried[student]) != choices and (
                school := market.preferences[student].best(untried[student])
            ):
                untried[student].remove(school)
                new[school].append(student)
        kept = {school: admit(market, school, held[school], new[school]) for school in held}
        held, waiting = kept, [s for school in held for s in held[school] + new[school] if s not in kept[school]]
    return {student: school for school, students in held.items() for student in students}


def by_priority(market, school, students):
    return sorted(students, key=lambda student: market.tier(school, student))


def deferred_with_two_choices(market):
    return applications(market, lambda m, s, held, new: by_priority(m, s, held + new)[: m.capacities[s]], 2)


def boston_with_two_choices(market):
    return applications(market, lambda m, s, held, new: (held + by_priority(m, s, new))[: m.capacities[s]], 2)


@mp.rule_axiom
def no_more_manipulable_than_boston(m, f):
    """Wherever some student gains by lying to this mechanism, some student gains by lying to Boston."""
    x = m.outcome(boston_with_two_choices)
    return not any(m.prefers(i, f(m.reporting(i, r))[i], f(m)[i]) for i in m.agents for r in m.rankings(i)) or any(
        m.prefers(i, m.reporting(i, r).outcome(boston_with_two_choices)[i], x[i])
        for i in m.agents
        for r in m.rankings(i)
    )


PATHAK_SONMEZ = mp.claim(
    "classics.pathak-sonmez-2013",
    "With two choices, the Boston mechanism can be manipulated wherever deferred acceptance can",
    paper="Pathak and Sönmez (2013)",
    check=(deferred_with_two_choices, no_more_manipulable_than_boston),
    foils=[(deferred_with_two_choices, "strategy-proof")],
    **SCHOOLS,
)


def minority_reserves(market):
    """One seat of each school goes first to a student of group 1."""

    def admit(m, school, held, new):
        ranked = by_priority(m, school, held + new)
        reserved = [student for student in ranked if m.group(student) == 1][:1]
        return (reserved + [student for student in ranked if student not in reserved])[: m.capacities[school]]

    return applications(market, admit)


def majority_quotas(market):
    """One seat of each school is closed to the students of group 0."""

    def admit(m, school, held, new):
        ranked = by_priority(m, school, held + new)
        beyond_quota = [student for student in ranked if m.group(student) == 0][m.capacities[school] - 1 :]
        return [student for student in ranked if student not in beyond_quota][: m.capacities[school]]

    return applications(market, admit)


@mp.axiom
def no_worse_than_quotas(m, x):
    """No student does worse than under majority quotas."""
    return not any(m.prefers(i, m.outcome(majority_quotas)[i], x[i]) for i in m.agents)


HAFALIR_YENMEZ_YILDIRIM = mp.claim(
    "classics.hafalir-yenmez-yildirim-2013",
    "No student does worse under minority reserves than under majority quotas",
    paper="Hafalir, Yenmez and Yildirim (2013)",
    check=(minority_reserves, no_worse_than_quotas),
    foils=[("deferred-acceptance", no_worse_than_quotas)],
    **{**SMALL, "groups": 2, "agents": 2, "deep": {"agents": 3}},
)


@mp.axiom
def fills_the_same_seats(m, x):
    """Every stable matching places the same workers, and gives each firm as many."""
    return all(
        all((x[i] is None) == (y[i] is None) for i in m.agents)
        and all(sum(x[i] == a for i in m.agents) == sum(y[i] == a for i in m.agents) for a in m.firms)
        for y in m.matchings
        if mp.axioms.stable(m, y)
    )


RURAL_HOSPITALS = mp.claim(
    "classics.rural-hospitals",
    "All stable matchings place the same workers, and fill as many seats of each firm",
    paper="Roth (1986)",
    ask="stable -> fills_the_same_seats",
    foils=["stable -> deferred-acceptance"],
    deep={"agents": 4, "objects": 3},
    **COLLEGES,
)


@mp.rule_axiom
def no_gain_by_hiding_seats(m, f):
    """By no responsive ranking of sets does a firm gain from offering fewer seats than it has."""
    return all(
        m.dominates(a, f(m).bundle(a), f(m.with_capacity(a, k)).bundle(a))
        for a in m.firms
        for k in range(1, m.capacity(a))
    )


SONMEZ = mp.claim(
    "classics.sonmez-1997",
    "Under deferred acceptance, a college can gain by hiding seats",
    paper="Sönmez (1997)",
    check=("deferred-acceptance", no_gain_by_hiding_seats),
    fails=True,
    complete_lists=True,
    **COLLEGES,
)

CLAIMS = [
    *ABDULKADIROGLU_SONMEZ,
    *KESTEN,
    ERGIN,
    TROYAN_MORRILL,
    BALINSKI_SONMEZ,
    PATHAK_SONMEZ,
    HAFALIR_YENMEZ_YILDIRIM,
    RURAL_HOSPITALS,
    SONMEZ,
]
