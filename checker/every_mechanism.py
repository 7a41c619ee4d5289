"""Evidence that a formula is false of some mechanism: the mechanism itself, as briefly as it can be given."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any, Generic

import msgspec

from matchproof.checker.assertions import Assertion, NotConfirmed
from matchproof.checker.budget import Budget
from matchproof.checker.dominance import shares_in_words
from matchproof.checker.evaluation.evaluator import Evaluator
from matchproof.checker.evaluation.refutations import refutation
from matchproof.checker.evaluation.values import Arithmetic
from matchproof.checker.evaluation.wording import Wording
from matchproof.checker.explanations.shapes import Violation
from matchproof.checker.explanations.table import explanation_of
from matchproof.checker.families import MechanismFamily
from matchproof.checker.files import canonical
from matchproof.checker.impossibility.proofs import Reports, with_stored_reports
from matchproof.checker.impossibility.statement import Prop, check_tabled
from matchproof.checker.impossibility.steps import entry, require
from matchproof.checker.impossibility.wording import rankings_in_words, rights_in_words
from matchproof.checker.names import meanings_in, stored_axioms
from matchproof.checker.properties import PlainProperty
from matchproof.checker.witness import Witness, read_witness
from matchproof.logic.formulas import parse_formula
from matchproof.logic.nodes import Formula
from matchproof.logic.reading import MechanismName
from matchproof.logic.vocabulary import RESHAPING
from matchproof.markets.allocation import AllocationMarket, further_breach
from matchproof.markets.display import counted
from matchproof.markets.domains import Domains, StoredDomains
from matchproof.markets.errors import InputError, NoOutcome, Undecided
from matchproof.markets.features import Feature
from matchproof.markets.market import Market, read_market
from matchproof.markets.money import Sale, SaleMarket
from matchproof.markets.numbers import Q
from matchproof.markets.outcomes import Assignment, Outcome
from matchproof.markets.rankings import KnownRanking, Order
from matchproof.markets.text import Has, Paragraphs, Term, Text, joined, listed
from matchproof.mechanisms.named import named_outcome
from matchproof.mechanisms.registry import Mechanism, find_mechanism

MAX_MARKETS = 60_000
STEPS_A_MARKET = 200_000
FEW_CHANGES = 12


def shares_of(market: Market, outcome: Outcome) -> Assignment:
    """The form in which outcomes without money are compared."""
    return Assignment({agent: outcome.received(agent) for agent in market.agents})


def _shares_by(mechanism: Mechanism, market: Market) -> Assignment | None:
    try:
        outcome = mechanism(market)
    except NoOutcome:
        return None
    return None if further_breach(market, outcome) else shares_of(market, outcome)


def _gives(mechanism: Mechanism, market: Market, outcome: Outcome) -> bool:
    if Feature.MONEY in market.features:
        with suppress(NoOutcome):
            return mechanism(market) == outcome
    return _shares_by(mechanism, market) == shares_of(market, outcome)


def template_of(market: Market) -> dict[str, Any]:
    """What is left of a market without its rankings."""
    if isinstance(market, SaleMarket):
        return {"agents": market.agents, "objects": market.objects}
    return market.with_reports(dict.fromkeys(market.reports, KnownRanking(()))).to_dict()


def template_key(market: Market) -> str:
    return canonical(template_of(market))


def _profile_key(market: Market) -> tuple[Order, ...]:
    reports = market.reports
    return tuple(reports[name].order() for name in sorted(reports))


def _most_seats(market: AllocationMarket) -> int:
    return max(map(market.seats, market.objects), default=0)


class Place(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """One market: a template by its number, from 0, and the rankings."""

    template: int
    rankings: Reports


class OneMechanism(Witness, frozen=True, tag="mechanism", omit_defaults=True, dict=True):
    """A mechanism on every profile of the `templates`: the built-in `base`, apart from the `changes`.

    It has the names in `holds` at every market, and lacks each of those in `fails` at the market given. The last `free`
    templates are only compared with: nothing is claimed of them.
    """

    templates: list[dict[str, Any]]
    lists: StoredDomains
    base: str | None
    changes: list[tuple[Place, dict[str, Any]]]
    holds: list[str]
    fails: dict[str, Place]
    free: int = 0

    def market_at(self, place: Place) -> AllocationMarket:
        return with_stored_reports(read_market(entry(self.templates, place.template)), place.rankings)

    def in_brief(self) -> Text:
        changes = counted(len(self.changes), "profile")
        if self.base is None:
            return Text("given by a table of {:words}", changes)
        return Text("{}, changed at {:words}", Term(self.base), changes) if self.changes else Term(self.base)

    def check(self, statement: EveryMechanism[Any]) -> Text:
        """Raise `NotConfirmed` unless each truth value is as it says. Return the mechanism in words."""
        table = _Table(self, statement)
        for name in self.holds:
            require(table.has_everywhere(name), f"the mechanism lacks {name}")
        return self._in_words(statement, table)

    def explained(self, statement: EveryMechanism[Any]) -> Text:
        """The same words, for a caller who has checked the names that hold. Those that fail are checked here."""
        return self._in_words(statement, _Table(self, statement))

    def _in_words(self, statement: EveryMechanism[Any], table: _Table) -> Text:
        sentences: list[str] = [Text("The mechanism is {}.", self.in_brief())]
        if self.base and len(self.changes) <= FEW_CHANGES:
            for market in (self.market_at(place) for place, _ in self.changes):
                sentences.append(Text("At {}, {}.", _market_in_words(market), table.outcome_in_words(market)))
        if self.holds:
            has = Has("satisfies", self.holds, of_mechanism=True)
            sentences.append(Text("It {} at every market with {:words}.", has, table.scope_in_words()))
        for name, place in self.fails.items():
            market = self.market_at(place)
            require(place.template < table.claimed, f"{name} fails at a market of which nothing is claimed")
            why, gives = table.why_it_lacks(name, market), table.outcome_in_words(market)
            if isinstance(statement.mechanisms.get(name), MechanismFamily):
                sentences.append(why)
                continue
            verb = "differs from" if name in statement.mechanisms else "lacks"
            lacks = Text("It {:words} {} at {}, where {}.", verb, Term(name), _market_in_words(market), gives)
            sentences += [lacks, why]
        words = Paragraphs(*sentences)
        self.__dict__.update(words=words, scope=table.scope_in_words())
        return words

    def describe(self, market: Market, outcome: object) -> str:
        words: str = self.__dict__.get("words", Text("The mechanism is {}.", self.in_brief()))
        return words


def _market_in_words(market: Market) -> Text:
    return Text("the profile ({}) {}", rankings_in_words(market, market.reports), rights_in_words(market))


class _Table:
    """A stored mechanism, written out."""

    def __init__(self, witness: OneMechanism, statement: EveryMechanism[Any]) -> None:
        self._statement, self._domains = statement, Domains.read(witness.lists)
        self._templates: list[AllocationMarket] = []
        count = 0
        for template in map(read_market, witness.templates):
            require(template.kind == statement.kind, "a template is of another kind")
            assert isinstance(template, AllocationMarket)
            self._templates.append(template)
            domains = self._domains.at(template).values()
            count += prod(domain.count() if len(domain.items) < 20 else MAX_MARKETS + 1 for domain in domains)
            if count > MAX_MARKETS:
                raise Undecided(f"a mechanism in evidence may cover at most {MAX_MARKETS:,} markets")
        self.claimed = len(self._templates) - witness.free
        require(0 < self.claimed <= len(self._templates), "the mechanism is given at no market")
        self._budget = Budget(Budget.FOR_TABLES + STEPS_A_MARKET * count)
        self._is_missing = self._stops_at_seats = False
        self._numbers = {template_key(template): number for number, template in enumerate(self._templates)}
        require(len(self._numbers) == len(self._templates), "a template is given twice")
        self._outcomes: list[dict[tuple[Order, ...], Outcome]] = [{} for _ in self._templates]
        for place, data in witness.changes:
            market = witness.market_at(place)
            allowed = self._domains.admit(market) and ("matching" in data or statement.lotteries)
            require(allowed, "a change is not one that the table allows")
            self._outcomes[place.template][_profile_key(market)] = market.read_outcome(data)
        if statement.kind == "money":
            are_sales = all(isinstance(template, SaleMarket) for template in self._templates)
            require(are_sales and witness.base is None, "a mechanism with money is a whole table, with no tenants")
        base = None if witness.base is None else find_mechanism(witness.base, statement.kind)
        for number, outcomes in enumerate(self._outcomes):
            for market in self._markets(number):
                if (key := _profile_key(market)) not in outcomes:
                    shares = _shares_by(base, market) if base else None
                    outcome = shares if shares is None or statement.lotteries else market.matching_of(shares)
                    if outcome is None or outcome not in market.outcomes:
                        raise NotConfirmed("the mechanism has no outcome at some market")
                    outcomes[key] = outcome

    def _markets(self, number: int) -> Iterator[AllocationMarket]:
        domains = self._domains.at(template := self._templates[number])
        for rankings in product(*(domain.members for domain in domains.values())):
            yield template.with_reports(dict(zip(domains, rankings)))

    def _outcome(self, market: Market) -> Outcome:
        return self._outcomes[self._numbers[template_key(market)]][_profile_key(market)]

    def _evaluator(self, prop: PlainProperty, origin: int, among: int) -> Evaluator:
        """For the markets of one template. It knows the outcomes on the first `among` templates."""
        definition = prop.definition
        assert definition is not None
        reshapes = definition.uses(RESHAPING)

        def run(market: AllocationMarket, named: MechanismName | None) -> Outcome | None:
            if named:
                return named_outcome(definition, named, market)
            number = self._numbers.get(template_key(market), among) if reshapes else origin
            if number < among:
                return self._outcomes[number].get(_profile_key(market))
            if _most_seats(market) > _most_seats(self._templates[origin]):  # more seats would never end
                self._stops_at_seats = True
            elif self._domains.admit(market):
                self._is_missing = True
            return None

        return Evaluator(run, self._domains, Arithmetic(self._budget))

    def _is(self, mechanism: Mechanism, number: int) -> bool:
        """On one template."""
        if isinstance(mechanism, MechanismFamily):
            return any(self._is(member, number) for member in mechanism.members(self._templates[number]))
        outcomes = self._outcomes[number]
        return all(_gives(mechanism, m, outcomes[_profile_key(m)]) for m in self._markets(number))

    def has_everywhere(self, name: str) -> bool:
        if (prop := self._statement.properties.get(name)) is None:
            return all(self._is(self._statement.mechanisms[name], number) for number in range(self.claimed))
        for number in range(self.claimed):
            evaluator = self._evaluator(prop, number, self.claimed) if prop.definition else None
            for market in self._markets(number):
                outcome = self._outcomes[number][_profile_key(market)]
                if evaluator is None:
                    holds = prop.is_true_of(market, outcome)
                else:
                    self._is_missing = False
                    truth = evaluator.truth(prop.definition, market, outcome)
                    if truth is None and self._is_missing:
                        raise NotConfirmed(f"{name} reaches a market at which the mechanism is not given")
                    holds = truth is not False
                if not holds:
                    return False
        return True

    def why_it_lacks(self, name: str, market: AllocationMarket) -> str:
        outcome, has_it = self._outcome(market), f"the mechanism has {name} there"
        if isinstance(family := self._statement.mechanisms.get(name), MechanismFamily):
            require(not self._is(family, self._numbers[template_key(market)]), has_it)
            words = "For no {:words} is it {} at every profile of the market {}."
            return Text(words, family.varying, Term(family.base.name), rights_in_words(market))
        if name in self._statement.mechanisms:
            require(not _gives(mechanism := self._statement.mechanisms[name], market, outcome), has_it)
            theirs: Outcome | None = _shares_by(mechanism, market)
            if theirs is not None and Feature.MONEY in market.features:
                theirs = mechanism(market)
            gives = Text("there is no outcome") if theirs is None else _outcome_in_words(market, theirs)
            return Text("Under {}, {}.", Term(name), gives)
        prop = self._statement.properties[name]
        if prop.definition is None:
            if (witness := prop.plain_witness(market, outcome)) is None:
                raise NotConfirmed(has_it)
            return str(witness.describe(market, prop.fitted(outcome)))
        evaluator = self._evaluator(prop, self._numbers[template_key(market)], len(self._templates))
        if (reason := refutation(evaluator, prop.definition, market, outcome)) is None:
            raise NotConfirmed(has_it)
        violation = Violation(market, outcome, dict(reversed(reason.values)))
        if prop.built_in and not prop.of_mechanism and (explanation := explanation_of(name, violation)):
            return explanation.text
        return joined(" ", Wording(evaluator, reason).sentences)

    def outcome_in_words(self, market: Market) -> Text:
        return _outcome_in_words(market, self._outcome(market))

    def scope_in_words(self) -> str:
        """A formula that fails here may yet hold with other lists or sizes, where its premises say more."""
        templates, domains = self._templates[: self.claimed], self._domains
        has_firms = Feature.FIRMS in templates[0].features
        agents, objects = ("worker", "firm") if has_firms else ("agent", "object")
        sizes = {(len(template.agents), len(template.objects)) for template in templates}
        most = f"{counted(max(n for n, _ in sizes), agents)} and {counted(max(k for _, k in sizes), objects)}"
        if Feature.ROOMMATES in templates[0].features:
            most = counted(max(n for n, _ in sizes), "roommate")
        lists = "complete lists" if domains.complete else "lists of any length"
        parts = [f"lists of at most {domains.longest}" if domains.longest else lists]
        if domains.grid:
            parts = [f"values from 0 to {domains.grid[0]} in steps of {Q(1, domains.grid[1])}"]
        if domains.restricted:
            parts.append("rankings restricted to a domain")
        parts.append(f"{'up to' if len(sizes) > 1 else 'exactly'} {most}")
        parts += [constraint.describe() for constraint in templates[0].further_constraints]
        if self._stops_at_seats:
            parts.append(f"at most {counted(max(map(_most_seats, templates)), 'seat')} each")
        return f"{', '.join(parts)} ({counted(len(templates), 'template')}, given in the file)"


def _outcome_in_words(market: Market, outcome: Outcome) -> Text:
    if isinstance(outcome, Sale):
        return outcome.in_words()
    return listed(Text("{} gets {:words}", i, shares_in_words(outcome.received(i))) for i in market.agents)


@dataclass(frozen=True, eq=False)
class EveryMechanism(Assertion, Generic[Prop]):
    """A formula is true of every mechanism on the scope. Each name in it means "at every market"."""

    formula: Formula
    kind: str
    properties: Mapping[str, Prop]
    mechanisms: Mapping[str, Mechanism]
    lotteries: bool = False

    def __post_init__(self) -> None:
        check_tabled(self.kind, self.properties.values(), self.lotteries)
        for name, found in self.mechanisms.items():
            if found.lottery and not self.lotteries:
                raise InputError(f"{name} gives lotteries, but the question is about deterministic mechanisms")
        sort = "random" if self.lotteries else "deterministic"
        self.__dict__["text"] = f"every {sort} mechanism satisfies {self.formula}"

    @property
    def own(self) -> list[str]:
        functions = [name for name, prop in self.properties.items() if prop.runs_user_code]
        return functions + [name for name, found in self.mechanisms.items() if not found.built_in]

    def query(self) -> dict[str, Any]:
        optional = {"lotteries": self.lotteries, "own": sorted(self.own), **stored_axioms(self.properties)}
        return {"type": "every-mechanism", "formula": str(self.formula), **{k: v for k, v in optional.items() if v}}

    @classmethod
    def from_query(cls, query: Mapping[str, Any], kind: str) -> EveryMechanism[PlainProperty]:
        if query.get("own"):
            raise Undecided("the formula names its author's own code, which replay never runs")
        formula = parse_formula(query["formula"])
        meanings = meanings_in(query, (leaf.name for leaf in formula.leaves()), kind, Budget(Budget.FOR_TABLES))
        return EveryMechanism(formula, kind, *meanings, query.get("lotteries") is True)

    def read_witness(self, data: object) -> Witness:
        return read_witness(data, [OneMechanism])

    def verify(self, market: Market, outcome: Outcome | None, witness: Witness, query: Mapping[str, Any]) -> str:
        assert isinstance(witness, OneMechanism)
        stated = {**dict.fromkeys(witness.fails, False), **dict.fromkeys(witness.holds, True)}
        require(self.formula.truth(stated.get) is False, "these truth values do not make the formula false")
        require(outcome is None and market.kind == self.kind, "a mechanism has no one outcome")
        witness.check(self)
        scope = witness.__dict__["scope"]
        return f"the mechanism was checked against each definition, with no solver, at every market with {scope}"
