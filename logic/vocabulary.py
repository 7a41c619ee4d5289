"""What an axiom may say of markets, outcomes and rankings.

Every term has a value for every argument, so that no engine can meet an error that another does not: None, and a name
that a smaller market lacks, prefer nothing, own nothing and get nothing, and a missing object is worse than any other.
"""

from __future__ import annotations

from collections.abc import Mapping

from matchproof.logic.nodes import Many, Sort, Varies, Word
from matchproof.markets.features import Feature

Takes = tuple[Sort | Many, ...]

AGENT: Takes = (Sort.AGENT, Sort.NOTHING)
OBJECT: Takes = (Sort.OBJECT, Sort.NOTHING)
PLAYER: Takes = (Sort.AGENT, Sort.PLAYER)
FIRM: Takes = (Sort.OBJECT,)
NUMBER: Takes = (Sort.NUMBER,)
MARKET: Takes = (Sort.MARKET,)
BUNDLE: Takes = (Sort.BUNDLE,)
RANKING: Takes = (Sort.RANKING,)
OUTCOME: Takes = (Sort.OUTCOME, Sort.MATCHING, Sort.SHARES)
AGENTS, OBJECTS, PLAYERS = Many(Sort.AGENT), Many(Sort.OBJECT), Many(Sort.PLAYER)

REPORTS = frozenset({"rankings", "profiles", "misreports"})
"""Words whose meaning depends on the reports that the scope allows."""
RESHAPING = frozenset({"without", "renamed", "with_capacity", "less", "promoting", "demoting"})
"""Words that change more of a market than the reports."""
MOVING = frozenset({"promoting", "demoting"})
CONTINUA = frozenset({"assignments", "lotteries_behind"})
RUNS = frozenset({"run", "outcome"})
COSTLY = REPORTS | CONTINUA | {"matchings", "coalitions", "coalitions_of", "object_renamings", "agent_renamings"}


def _word(method: str, gives: Sort | Many, *takes: Takes, needs: Feature | None = None, varies: int = 0) -> Word:
    return Word(method, takes, gives, frozenset([needs] if needs else []), Varies(varies))


def _of_player(method: str, gives: Sort | Many, first: Takes, *takes: Takes, varies: int = 1) -> list[Word]:
    """An object has a ranking and a bundle of its own only where it is a firm."""
    return [
        _word(method, gives, first, PLAYER, *takes, varies=varies),
        _word(method, gives, first, FIRM, *takes, varies=varies, needs=Feature.FIRMS),
    ]


ATTRIBUTES: Mapping[str, list[Word]] = {
    "agents": [_word("agents", AGENTS, MARKET)],
    "objects": [_word("objects", OBJECTS, MARKET)],
    "options": [_word("options", OBJECTS, MARKET)],
    "firms": [_word("objects", OBJECTS, MARKET, needs=Feature.FIRMS)],
    "players": [_word("players", PLAYERS, MARKET)],
    "regions": [_word("regions", Many(Sort.REGION), MARKET, needs=Feature.REGIONS)],
    "status_quo": [_word("status_quo", Sort.MATCHING, MARKET, varies=1)],
    "demand": [_word("demand", Sort.NUMBER, MARKET, needs=Feature.BUNDLES)],
    "matchings": [_word("matchings", Many(Sort.MATCHING), MARKET, varies=1)],
    "assignments": [_word("assignments", Many(Sort.SHARES), MARKET, varies=1, needs=Feature.LOTTERIES)],
    "coalitions": [_word("coalitions", Many(Many(Sort.AGENT, True)), MARKET, varies=1)],
    "profiles": [_word("profiles", Many(Sort.MARKET), MARKET)],
    "object_renamings": [_word("object_renamings", Many(Sort.OBJECT_RENAMING), MARKET)],
    "agent_renamings": [_word("agent_renamings", Many(Sort.AGENT_RENAMING), MARKET)],
    "lotteries": [Word("lotteries_behind", (OUTCOME,), Many(Sort.LOTTERY), frozenset([Feature.SEATS]), of_world=True)],
    "draws": [_word("draws", Many(Sort.MATCHING), (Sort.LOTTERY,))],
    "hospitals": [_word("hospitals", OBJECTS, (Sort.REGION,))],
    "floor": [_word("floor", Sort.NUMBER, (Sort.REGION,))],
    "ceiling": [_word("ceiling", Sort.NUMBER, (Sort.REGION,))],
}

METHODS: Mapping[str, list[Word]] = {
    "prefers": [
        _word("prefers", Sort.TRUTH, MARKET, (Sort.AGENT,), OBJECT, OBJECT, varies=1),
        _word("outranks", Sort.TRUTH, *(MARKET, FIRM, AGENT, AGENT), needs=Feature.PRIORITIES, varies=1),
        *(_word("puts_above", Sort.TRUTH, RANKING, side, side) for side in (OBJECT, AGENT)),
    ],
    "dominates": _of_player("dominates", Sort.TRUTH, MARKET, BUNDLE, BUNDLE),
    "accepts": [_word("accepts", Sort.TRUTH, MARKET, OBJECT, AGENT, varies=1)],
    "chooses": [
        Word(
            "chooses",
            (MARKET, OBJECT, (AGENTS, Many(Sort.NOTHING))),
            Many(Sort.AGENT, True),
            frozenset({Feature.PRIORITIES, Feature.OBJECTS}),
            Varies.IN_STEPS,
        )
    ],
    "owns": [_word("owns", Sort.TRUTH, MARKET, AGENT, OBJECT, needs=Feature.OWNERS)],
    "endowment": [_word("endowment", Sort.NUMBER, MARKET, AGENT, OBJECT, needs=Feature.OWNERS, varies=1)],
    "capacity": [_word("capacity", Sort.NUMBER, MARKET, OBJECT)],
    "before": [_word("before", Sort.TRUTH, MARKET, AGENT, AGENT)],
    "group": [_word("group", Sort.NUMBER, MARKET, AGENT)],
    "alike": [_word("alike", Sort.TRUTH, MARKET, OBJECT, OBJECT)],
    "same_rights": [_word("same_rights", Sort.TRUTH, *(MARKET, AGENT, AGENT), needs=Feature.LOTTERIES)],
    "coalitions_of": [
        _word("coalitions_of", Many(Many(side.of, True)), MARKET, (side,), varies=1)
        for side in (AGENTS, OBJECTS, PLAYERS)
    ],
    "value": [
        _word("value", Sort.NUMBER, MARKET, AGENT, OBJECT, needs=Feature.MONEY, varies=1),
        _word("worth", Sort.NUMBER, RANKING, OBJECT, needs=Feature.MONEY, varies=1),
    ],
    "utility": [_word("utility", Sort.NUMBER, MARKET, AGENT, OUTCOME, needs=Feature.MONEY, varies=2)],
    "pays": [_word("pays", Sort.NUMBER, OUTCOME, AGENT, needs=Feature.MONEY, varies=2)],
    "share": [_word("share", Sort.NUMBER, OUTCOME, AGENT, OBJECT)],
    "bundle": _of_player("bundle", Sort.BUNDLE, OUTCOME),
    "ranking": _of_player("ranking", Sort.RANKING, MARKET),
    "rankings": _of_player("rankings", Many(Sort.RANKING), MARKET),
    "reporting": _of_player("reporting", Sort.MARKET, MARKET, RANKING, varies=0),
    "misreports": [_word("misreports", Many(Sort.MARKET), MARKET, (AGENTS, PLAYERS))],
    "renamed": [_word("renamed", Sort.MARKET, MARKET, (Sort.AGENT_RENAMING, Sort.OBJECT_RENAMING))],
    "with_capacity": [_word("with_capacity", Sort.MARKET, MARKET, OBJECT, NUMBER, needs=Feature.PRIORITIES)],
    "promoting": [_word("promoting", Sort.MARKET, MARKET, OBJECT, AGENT, needs=Feature.PRIORITIES)],
    "demoting": [_word("demoting", Sort.MARKET, MARKET, OBJECT, AGENT, needs=Feature.PRIORITIES)],
}

INDEXING = [
    _word("item", Sort.OBJECT, (Sort.OUTCOME, Sort.MATCHING), AGENT),
    _word("image", Sort.OBJECT, (Sort.OBJECT_RENAMING,), OBJECT),
    _word("image", Sort.AGENT, (Sort.AGENT_RENAMING,), AGENT),
]

# The reader gives these their arguments itself.
RUN = _word("run", Sort.OUTCOME, MARKET, varies=1)
NAMED_OUTCOME = _word("outcome", Sort.MATCHING, MARKET, varies=1)
IN_DOMAIN = _word("is_in_domain", Sort.TRUTH, MARKET, varies=1)
APART_FROM = _word("apart_from", Sort.BUNDLE, BUNDLE, OBJECT, needs=Feature.BUNDLES)
SET_IS_AS_GOOD = _word("dominates", Sort.TRUTH, *(MARKET, PLAYER, BUNDLE, BUNDLE), needs=Feature.BUNDLES, varies=1)
REMOVALS = {
    "without": _word("without", Sort.MARKET, MARKET, (AGENTS,), (OBJECTS,)),
    "less": _word("less", Sort.MARKET, MARKET, (OBJECTS,), needs=Feature.SEATS),
}


def _of_world(method: str, gives: Sort | Many, *takes: Takes) -> Word:
    return Word(method, takes, gives, of_world=True)


ADD, SUBTRACT, MULTIPLY, DIVIDE = (
    _of_world(method, Sort.NUMBER, NUMBER, NUMBER) for method in ("add", "subtract", "multiply", "divide")
)
AT_MOST, BELOW, EQUAL = (_of_world(method, Sort.TRUTH, NUMBER, NUMBER) for method in ("at_most", "below", "equal"))
RANGE = _of_world("between", Many(Sort.NUMBER), NUMBER, NUMBER)
SAME_NAME = _of_world("same_name", Sort.TRUTH)
SAME_TRUTH = _of_world("same_truth", Sort.TRUTH)
SAME = _word("equals", Sort.TRUTH)
"""For bundles, outcomes and rankings."""

WORDINGS = {
    "agents": "the agents",
    "objects": "the objects",
    "options": "the objects and nothing",
    "players": "the players",
    "regions": "the regions",
    "status_quo": "the status quo",
    "matchings": "the matchings",
    "assignments": "the assignments",
    "coalitions": "the coalitions",
    "profiles": "the profiles",
    "object_renamings": "the renamings of objects",
    "agent_renamings": "the renamings of agents",
    "lotteries_behind": "the lotteries behind the shares",
    "draws": "the matchings that {0} draws",
    "hospitals": "the hospitals of {0}",
    "floor": "the floor of {0}",
    "ceiling": "the ceiling of {0}",
    "prefers": "{1} prefers {2} to {3}|{1} does not prefer {2} to {3}",
    "outranks": "{1} ranks {2} above {3}|{1} does not rank {2} above {3}",
    "puts_above": "{0} has {1} above {2}|{0} has no {1} above {2}",
    "dominates": "for {1}, {2} dominates {3}|for {1}, {2} does not dominate {3}",
    "accepts": "{1} accepts {2}|{1} does not accept {2}",
    "chooses": "those whom {1} chooses from {2}",
    "owns": "{1} owns {2}|{1} does not own {2}",
    "endowment": "the amount of {2} that {1} owns",
    "capacity": "the capacity of {1}",
    "before": "{1} comes before {2}|{1} does not come before {2}",
    "group": "the group of {1}",
    "alike": "{1} and {2} are of one type|{1} and {2} are of different types",
    "same_rights": "{1} and {2} have the same rights|{1} and {2} have different rights",
    "coalitions_of": "the coalitions of {1}",
    "value": "the value of {2} to {1}",
    "worth": "the value of {1} in {0}",
    "utility": "the utility of {1} from {2}",
    "pays": "what {1} pays",
    "share": "the share of {2} that {1} gets",
    "bundle": "all that {1} gets",
    "apart_from": "{0} without {1}",
    "demand": "the demand",
    "item": "what {1} gets",
    "image": "the name that {0} gives {1}",
    "ranking": "the ranking of {1}",
    "rankings": "the rankings that {1} may report",
    "reporting": "the market where {1} reports {2}",
    "misreports": "the markets where {1} report anything",
    "renamed": "the market as {1} renames it",
    "with_capacity": "the market with {2} seats at {1}",
    "promoting": "the market with {2} one place higher at {1}",
    "demoting": "the market with {2} below those who were tied with her at {1}",
    "without": "the market without the agents {1} and the objects {2}",
    "less": "the market with a seat less at {1}",
    "is_in_domain": "{0} is within the domain|{0} is outside the domain",
    "run": "the outcome",
    "outcome": "the outcome of {1}",
    "add": "{0} plus {1}",
    "subtract": "{0} minus {1}",
    "multiply": "{0} times {1}",
    "divide": "{0} divided by {1}",
    "between": "the whole numbers from {0} to just below {1}",
    "at_most": "{0} is at most {1}|{0} is more than {1}",
    "below": "{0} is less than {1}|{0} is at least {1}",
    "same_truth": "{0} just if {1}|{0} just unless {1}",
    **dict.fromkeys(("equal", "same_name", "equals"), "{0} is {1}|{0} is not {1}"),
}
"""Each word in prose, with its arguments by number; after a bar, its denial. A first left out is the context."""
