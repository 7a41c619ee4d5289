"""What an axiom's text shows about the markets that it compares. Each test may say no where a closer look would not."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

from matchproof.logic.definitions import Definition
from matchproof.logic.nodes import Apply, Junction, Let, Listing, Node, Quantifier, Sort, Variable
from matchproof.logic.vocabulary import CONTINUA, REPORTS

# Each test lists the words that it understands, so an axiom with any other word loses the shortcut.
_SEES_THE_NAMES = frozenset(
    {"add", "subtract", "multiply", "divide", "at_most", "below", "equal", "between", "same_name", "same_truth"}
    | {"agents", "objects", "options", "players", "coalitions", "coalitions_of", "alike"}
    | {"agent_renamings", "object_renamings", "image", "puts_above", "equals", "run"}
)
_READS_A_SHARE = frozenset({"item", "bundle", "share"})
"""Of the one who is its second argument. So too for the rankings."""
_READS_A_RANKING = frozenset({"prefers", "dominates", "ranking"})
_READS_A_FIRMS_RANKING = frozenset({"outranks", "accepts"})
_READS_RIGHTS = frozenset(
    {"status_quo", "owns", "endowment", "same_rights", "group", "capacity", "matchings", "before"}
    | {"regions", "hospitals", "floor", "ceiling"}
)
_READS_NO_RANKING = _SEES_THE_NAMES | _READS_A_SHARE | _READS_RIGHTS
_OF_ONE_MARKET = _READS_NO_RANKING | _READS_A_RANKING | _READS_A_FIRMS_RANKING
_OUTCOMES = (Sort.OUTCOME, Sort.MATCHING, Sort.SHARES)


@dataclass(frozen=True)
class OneReport:
    """An axiom that compares a market with one changed report, and reads no ranking but that of the one who changes it.

    So what it demands of two profiles depends only on her two rankings. `liars` are the sorts of those who may change.
    It is `liar_only` if it looks at nothing of an outcome but what she gets. Unless it `reads_lie`, it says the same
    whatever she reports instead.
    """

    liars: frozenset[object]
    liar_only: bool
    reads_lie: bool
    reads_rights: bool


def one_report(definition: Definition, *, firms: bool) -> OneReport | None:
    """`firms` says whether objects have rankings of their own."""
    if not definition.of_mechanism or not definition.formula.words <= _OF_ONE_MARKET | {"rankings", "reporting"}:
        return None
    readers = _READS_A_RANKING | _READS_A_FIRMS_RANKING if firms else _READS_A_RANKING
    liars, liar_only, reads_lie = set(), True, False
    for lie, parts in _lies(definition.violation, ()):
        if lie is None:
            return None
        market, liar = lie.parts[0].parts
        if not (_is(market, {0}) and isinstance(liar, Variable) and liar.definition is None):
            return None
        liars.add(liar.sort)
        nodes, report = _read(parts), {lie.variable.slot}
        her = _aliases(liar, nodes)
        for node in nodes:
            method = node.word.method if isinstance(node, Apply) else None
            is_hers = len(node.parts) > 1 and _is(node.parts[1], her)
            if method == "rankings" or (method in readers and not is_hers):
                return None
            if method == "reporting":
                if not (_is(node.parts[0], {0}) and is_hers and _is(node.parts[2], report)):
                    return None
            elif any(_is(part, report) for part in node.parts) or (method in readers and not _is(node.parts[0], {0})):
                reads_lie = True
            is_whole = method == "equals" and node.parts[0].sort in _OUTCOMES
            if is_whole or (method in _READS_A_SHARE and not is_hers):
                liar_only = False
    return OneReport(frozenset(liars), liar_only, reads_lie, definition.uses(_READS_RIGHTS | _READS_A_FIRMS_RANKING))


def _is(node: Node, slots: Collection[int]) -> bool:
    return isinstance(node, Variable) and node.slot in slots


def _aliases(variable: Variable, nodes: Iterable[Node]) -> set[int]:
    """Its slot, and those of the variables that range over a list of it alone."""
    slots = {variable.slot}
    for node in nodes:
        if isinstance(node, Quantifier):
            among = node.parts[0]
            among = among.definition if isinstance(among, Variable) and among.definition else among
            if isinstance(among, Listing) and among.spread == (False,) and _is(among.parts[0], {variable.slot}):
                slots.add(node.variable.slot)
    return slots


def _lies(node: Node, around: tuple[Node, ...]) -> Iterator[tuple[Quantifier | None, tuple[Node, ...]]]:
    """The ways for a formula in normal form to be true, each with all the nodes that it reads.

    Each comes with its quantifier over the rankings of somebody, or None if it is of another form.
    """
    if isinstance(node, Let):
        yield from _lies(node.parts[1], around)
    elif isinstance(node, Junction) and node.decisive:
        for part in node.parts:
            yield from _lies(part, around)
    elif isinstance(node, Junction) and len(lying := [part for part in node.parts if "rankings" in part.words]) == 1:
        yield from _lies(lying[0], (*around, *(part for part in node.parts if part is not lying[0])))
    elif isinstance(node, Quantifier) and node.decisive:
        collection, body = node.parts
        if isinstance(collection, Apply) and collection.word.method == "rankings":
            yield node, (*around, body)
        else:
            yield from _lies(body, (*around, collection))
    else:
        yield None, ()


def _read(parts: Iterable[Node]) -> set[Node]:
    """Every node within the parts, and within the assignments that they use."""
    waiting, met = list(parts), set()
    while waiting:
        if (node := waiting.pop()) not in met:
            met.add(node)
            waiting += [node.definition] if isinstance(node, Variable) and node.definition else node.parts
    return met


@lru_cache(maxsize=1024)
def seeks_a_joint_lie(node: Node) -> bool:
    """Whether it says that some misreport of this market has some outcome, and reads nothing else of that misreport.

    Then it says the same of every misreport, about the outcome there and the outcome here.
    """
    if not (isinstance(node, Quantifier) and node.decisive):
        return False
    (collection, body), lie = node.parts, {node.variable.slot}
    if not (isinstance(collection, Apply) and collection.word.method in ("misreports", "profiles")):
        return False
    if not _is(collection.parts[0], {0}) or "run" in collection.words:
        return False
    for part in body.walk():
        if isinstance(part, Apply) and part.word.method == "run":
            if not _is(part.parts[0], {0, *lie}):
                return False
        elif any(_is(operand, lie) for operand in part.parts):
            return False
    return True


def is_universal(definition: Definition) -> bool:
    """Whether it only says "for all" of reports. Then it is still true if fewer reports are tried."""

    def only_seeks_reports(node: Node) -> bool:
        if not node.words & REPORTS:
            return True
        if isinstance(node, Junction):
            return all(map(only_seeks_reports, node.parts))
        if not isinstance(node, Let | Quantifier):
            return False
        first, body = node.parts
        seeks = (
            isinstance(node, Quantifier) and node.decisive and isinstance(first, Apply) and first.word.method in REPORTS
        )
        return not any(part.words & REPORTS for part in (first.parts if seeks else [first])) and only_seeks_reports(
            body
        )

    return only_seeks_reports(definition.violation)


def is_plain_logic(definition: Definition) -> bool:
    """Whether it speaks of one market and one matching, and asks of rankings only which of two things is better."""
    return definition.formula.words <= _OF_ONE_MARKET - {"run"}


def ignores_names(definition: Definition) -> bool:
    """Whether it is true of a renamed market and outcome just when it is true of the original."""
    blind = (_OF_ONE_MARKET - {"before"}) | REPORTS | CONTINUA | {"draws", "reporting", "renamed"}
    return definition.formula.words <= blind


def only_renames(definition: Definition) -> bool:
    """Whether it reads no ranking, and compares a market only with its renamings. So all profiles are alike to it."""
    words = definition.formula.words
    return "renamed" in words and words <= (_READS_NO_RANKING - {"before"}) | {"renamed"}
