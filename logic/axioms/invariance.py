"""Axioms about how outcomes follow a change in the market. They are written in the axiom language."""

from matchproof.logic.axioms.efficiency import at_least_as_good
from matchproof.logic.definitions import rule_axiom
from matchproof.markets.features import Feature


def follows_objects(m, f, p):
    return all(f(m.renamed(p)).share(i, p[a]) == f(m).share(i, a) for i in m.agents for a in m.objects)


def follows_agents(m, f, p):
    return all(f(m.renamed(p)).bundle(p[i]) == f(m).bundle(i) for i in m.agents)


def is_owned(m, a):
    return any(m.status_quo.share(i, a) > 0 for i in m.agents)


@rule_axiom(needs=[Feature.OBJECTS], noun="neutrality", adjective="neutral")
def neutral(m, f):
    """The names of objects do not matter.

    Rankings, owners, seats and priorities all follow a renaming.
    """
    return all(follows_objects(m, f, p) for p in m.object_renamings)


@rule_axiom(needs=[Feature.OBJECTS], noun="weak neutrality", adjective="weakly neutral")
def weakly_neutral(m, f):
    """The names of the objects that nobody owns do not matter.

    This is the weak neutrality of Sönmez and Ünver (2010).
    """
    return all(
        follows_objects(m, f, p) for p in m.object_renamings if all(p[a] == a for a in m.objects if is_owned(m, a))
    )


@rule_axiom(needs=[Feature.OBJECTS], noun="anonymity", adjective="anonymous")
def anonymous(m, f):
    """The names of agents do not matter.

    Rankings, endowments, groups and priorities follow a renaming. The order of agents does not.
    """
    return all(follows_agents(m, f, p) for p in m.agent_renamings)


@rule_axiom(needs=[Feature.OBJECTS], noun="weak anonymity", adjective="weakly anonymous")
def weakly_anonymous(m, f):
    """The names of the agents who own nothing do not matter."""
    return all(
        follows_agents(m, f, p)
        for p in m.agent_renamings
        if all(p[i] == i for i in m.agents if m.status_quo.share(i, None) < 1)
    )


def may_leave(m, x, leavers):
    """Nobody who stays loses what she owns."""
    return not any(x[i] is not None and m.status_quo[j] == x[i] and j not in leavers for i in leavers for j in m.agents)


def agree(agents, x, y):
    return all(x.bundle(i) == y.bundle(i) for i in agents)


def keeps_the_rest(m, f, leavers):
    x = f(m)
    stayers = [j for j in m.agents if j not in leavers]
    return len(stayers) == 0 or agree(stayers, x, f(m.without(*leavers).less(*(x[i] for i in leavers))))


@rule_axiom(needs=[Feature.OBJECTS], noun="consistency", adjective="consistent")
def consistent(m, f):
    """If some agents leave with what they get, or an unassigned object goes, the others get the same as before.

    As in Sönmez and Ünver (2010), nothing may go that an agent who stays owns. Of several seats, one goes.
    """
    x = f(m)
    unassigned = [a for a in m.objects if not is_owned(m, a) and not any(x[i] == a for i in m.agents)]
    return all(keeps_the_rest(m, f, s) for s in m.coalitions if may_leave(m, x, s)) and all(
        f(m.less(a)) == x for a in unassigned
    )


@rule_axiom(needs=[Feature.OBJECTS], noun="pairwise consistency", adjective="pairwise consistent")
def pairwise_consistent(m, f):
    """If all agents but two leave with what they get, those two get the same as before.

    Nothing may go that an agent who stays owns.
    """
    return all(keeps_the_rest(m, f, s) for s in m.coalitions if len(s) == len(m.agents) - 2 and may_leave(m, f(m), s))


def all_gain(m, agents, x, y):
    """Each of these agents finds x at least as good as y."""
    return all(at_least_as_good(m, i, x, y) for i in agents)


def fare_alike(m, agents, x, y):
    return all_gain(m, agents, x, y) or all_gain(m, agents, y, x)


@rule_axiom(needs=[Feature.OBJECTS], noun="resource monotonicity", adjective="resource monotonic")
def resource_monotonic(m, f):
    """No agent gains when an object that nobody owns, or one of its seats, is taken away."""
    return all(all_gain(m, m.agents, f(m), f(m.less(a))) for a in m.objects if not is_owned(m, a))


@rule_axiom(needs=[Feature.OBJECTS], noun="weak resource monotonicity", adjective="weakly resource monotonic")
def weakly_resource_monotonic(m, f):
    """When an object that nobody owns, or one of its seats, is taken away, no agent gains or no agent loses."""
    return all(fare_alike(m, m.agents, f(m), f(m.less(a))) for a in m.objects if not is_owned(m, a))


@rule_axiom(needs=[Feature.SEATS, Feature.OBJECTS], noun="population monotonicity", adjective="population monotonic")
def population_monotonic(m, f):
    """No agent loses when another leaves. The objects stay, and what the leaver owned is nobody's."""
    return all(at_least_as_good(m, j, f(m.without(i)), f(m)) for i in m.agents for j in m.agents if j != i)


@rule_axiom(
    needs=[Feature.SEATS, Feature.OBJECTS], noun="weak population monotonicity", adjective="weakly population monotonic"
)
def weakly_population_monotonic(m, f):
    """When an agent leaves, none of the others loses or none of them gains."""
    return len(m.agents) < 2 or all(
        fare_alike(m, [j for j in m.agents if j != i], f(m.without(i)), f(m)) for i in m.agents
    )


def keeps_its_place(m, i, r, own):
    """Under r, nothing is above what she gets that was not above it before."""
    return all(m.prefers(i, a, own) for a in m.options if r.prefers(a, own))


@rule_axiom(needs=[Feature.SEATS], noun="Maskin monotonicity", adjective="Maskin monotonic")
def maskin_monotonic(m, f):
    """If what an agent gets falls below nothing new in her ranking, then nobody's outcome changes.

    Applied to each agent in turn, this is the definition in which all change their rankings at once.
    """
    x = f(m)
    return all(f(m.reporting(i, r)) == x for i in m.agents for r in m.rankings(i) if keeps_its_place(m, i, r, x[i]))


@rule_axiom(needs=[Feature.SEATS], noun="weak Maskin monotonicity", adjective="weakly Maskin monotonic")
def weakly_maskin_monotonic(m, f):
    """If what each agent gets falls below nothing new in her ranking, then by the new rankings no agent loses.

    This is the definition of Kojima and Manea (2010).
    """
    x = f(m)
    return all(
        all_gain(n, m.agents, f(n), x)
        for n in m.profiles
        if all(keeps_its_place(m, i, n.ranking(i), x[i]) for i in m.agents)
    )


@rule_axiom(needs=[Feature.OBJECTS], noun="respect for improvements")
def respects_improvements(m, f):
    """No agent loses when she rises by one place in an object's priority.

    This is the definition of Balinski and Sönmez (1999), one step at a time. A rise into a tie is
    judged from the market with the tie, so that strict priorities are compared only with strict ones.
    """
    return all(
        at_least_as_good(m, i, f(m.promoting(a, i)), f(m)) and at_least_as_good(m, i, f(m), f(m.demoting(a, i)))
        for i in m.agents
        for a in m.objects
    )
