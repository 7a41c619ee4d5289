"""A checked proof in words. Nothing here decides anything."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import starmap
from math import gcd, lcm
from typing import cast

from matchproof.checker.evaluation.wording import Wording, report_in_words
from matchproof.checker.explanations.shapes import Violation
from matchproof.checker.explanations.table import explanation_of
from matchproof.checker.impossibility import lotteries, matchings
from matchproof.checker.impossibility.failures import AxiomFailure, Profiles
from matchproof.checker.impossibility.steps import PAYS, Demand, Empty, Row, Suppose, SupposeRow, Unknown
from matchproof.checker.properties import PlainProperty
from matchproof.markets.allocation import AllocationMarket
from matchproof.markets.display import Arrow, Diagram, Marked, Picture, Table, counted
from matchproof.markets.features import Feature
from matchproof.markets.market import Market
from matchproof.markets.numbers import Q
from matchproof.markets.outcomes import Outcome
from matchproof.markets.priority import PriorityMarket
from matchproof.markets.regional import Constraint, RegionalMarket
from matchproof.markets.set_orders import Goods
from matchproof.markets.text import Math, Step, Term, Text, joined, listed, ranked

MOST_PROFILES_DRAWN = 12
MAX_ROWS_A_SUM = 10


def profile_name(number: int) -> Text:
    return Math("P{}", number + 1, tex="P_{%s}")


def _option_name(profile: int, option: int) -> Text:
    return Math("M{}.{}", profile + 1, option + 1, tex="M_{%s.%s}")


def rights_in_words(market: Market) -> Text:
    """The objects of a market, and who owns them, their seats, their priorities or their bounds."""
    assert isinstance(market, AllocationMarket)

    def described(item: str) -> Text:
        facts = []
        if owners := [agent for agent in market.agents if item in market.owned(agent)]:
            facts.append(Text("owned by {}", owners))
        if market.type_of(item) != item:
            facts.append(Text("type {}", market.type_of(item)))
        if Feature.SEATS in market.features and market.seats(item) != 1:
            facts.append(Text("{:words}", counted(market.seats(item), "seat")))
        if isinstance(market, PriorityMarket):
            tiers = sorted({market.tier(item, agent) for agent in market.agents})
            order = ranked([agent for agent in market.agents if market.tier(item, agent) == tier] for tier in tiers)
            facts.append(Text("priority {}", order))
        return Text("{} ({})", item, joined("; ", facts)) if facts else Text("{}", item)

    if Feature.ROOMMATES in market.features:
        return Text("with the roommates {}", market.agents)
    if isinstance(market, RegionalMarket) and market.constraints:
        bounds = joined("; ", map(_bounds_in_words, market.constraints))
        return Text("with the hospitals {} ({})", market.objects, bounds)
    return Text("with the objects {}", [*map(described, market.objects)]) if market.objects else Text("with no objects")


def _bounds_in_words(region: Constraint) -> Text:
    amount = f"at least {region.floor}" if region.ceiling is None else f"{region.floor} to {region.ceiling}"
    return Text("{:words} at {}", amount, region.hospitals)


def rankings_in_words(market: Market, names: Iterable[str]) -> Text:
    return joined("; ", (Text("{}: {:words}", name, _ranking(market, name)) for name in names))


def _ranking(market: Market, name: str) -> str:
    return report_in_words(market.reports[name])


def _changed(one: Market, other: Market) -> list[str] | None:
    """Whose rankings differ, if nothing else does."""
    if (one.agents, one.reports.keys()) != (other.agents, other.reports.keys()):
        return None
    if one.with_reports(other.reports) != other:
        return None
    return [name for name in sorted(other.reports) if one.reports[name].order() != other.reports[name].order()]


def profile_lines(markets: Sequence[Market]) -> Iterator[Step]:
    """Each profile by the nearest earlier one."""
    mixed = any(_changed(markets[0], market) is None for market in markets)
    for number, market in enumerate(markets):
        changes = {k: names for k in range(number) if (names := _changed(markets[k], market)) is not None}
        if changes:
            nearest = min(changes, key=lambda k: len(changes[k]))
            words = Text("{} with {}", profile_name(nearest), rankings_in_words(market, changes[nearest]))
        else:
            words = rankings_in_words(market, sorted(market.reports))
            words = Text("{}, {}", words, rights_in_words(market)) if mixed else words
        yield Step(Text("{} is {}.", profile_name(number), words))


def profiles_picture(markets: Sequence[Market]) -> Picture:
    """Which lie leads from which profile to which, if a few rows can show that; else every profile's rankings."""
    labels = [profile_name(number) for number in range(len(markets))]
    if 1 < len(markets) <= MOST_PROFILES_DRAWN:
        arrows = [
            Arrow(labels[first], labels[second], rankings_in_words(market, changed))
            for second, market in enumerate(markets)
            for first in range(second)
            if len(changed := _changed(markets[first], market) or []) == 1
        ]
        caption = "The proof links these profiles. Along each arrow, one ranking changes to the one that is shown"
        if (diagram := Diagram(labels, arrows, "layers", caption)).is_untangled():
            return diagram
    names = list(dict.fromkeys(name for market in markets for name in market.reports))
    texts = [[_ranking(market, name) if name in market.reports else "(absent)" for name in names] for market in markets]
    rows = [
        [label, *(text if text == first else Marked(text) for text, first in zip(row, texts[0]))]
        for label, row in zip(labels, texts)
    ]
    title = Text("The rankings at which the axioms conflict")
    if len(rows) > 1:
        title += Text(". Highlights mark what differs from {}", labels[0])
    return Table(title, ["profile", *names], rows)


def _gets(agent: str, item: object) -> Text:
    return Text("{}: {}", agent, item.in_words() if isinstance(item, Goods) else item)


def option_lines(options: matchings.Options, properties: Sequence[PlainProperty]) -> Iterator[Step]:
    which = Text(" that satisfy {}", [Term(prop.name) for prop in properties]) if properties else Text()
    for number, its_own in enumerate(options):
        each = [
            Text("{} ({})", _option_name(number, k), joined(", ", starmap(_gets, matching.items())))
            for k, matching in enumerate(its_own)
        ]
        yield Step(Text("The matchings at {}{}: {}.", profile_name(number), which, each))


def _why(failure: AxiomFailure, profiles: Profiles) -> Text:
    def label(market: Market) -> str | None:
        number = profiles.numbers.get(market)
        return None if number is None else profile_name(number)

    prop, at, given = failure.prop, failure.at, cast(Mapping[int, Outcome], failure.given)
    opening = Text("{} would fail at {}", Term(prop.name), profile_name(at))
    if prop.built_in:
        runs = [(profiles.markets[number], outcome) for number, outcome in given.items()]
        violation = Violation(profiles.markets[at], given[at], dict(reversed(failure.reason.values)), runs)
        if explanation := explanation_of(prop.name, violation):
            return Text("{}: {:words}", opening, explanation.text)
    return Text("{}. {}", opening, joined(" ", Wording(failure.evaluator, failure.reason, label).sentences))


def matching_line(checked: matchings.CheckedStep, profiles: Profiles) -> Step:
    step, name = checked.step, profile_name(checked.step.profile)
    if isinstance(step, Suppose):
        text = Text("Suppose that {} gives {}.", name, _option_name(step.profile, step.option))
    elif isinstance(step, Empty):
        if wrong := checked.refutes:
            refuted = profile_name(wrong.profile), _option_name(wrong.profile, wrong.option)
            text = Text("No matching is left for {}. So {} cannot give {}.", name, *refuted)
        else:
            text = Text("No matching is left for {}, so there is no such mechanism.", name)
    else:
        alike: dict[Text, list[Text]] = {}
        for option, failure in checked.failures.items():
            alike.setdefault(_why(failure, profiles), []).append(_option_name(step.by, option))
        sentences = [Text("{} cannot give {}.", name, _option_name(step.profile, step.option))]
        for why, cases in alike.items():
            case = Text("With {} at {}", joined(" or ", cases), profile_name(step.by))
            sentences.append(Text("{}, {}", Text("Otherwise") if step.by == step.profile else case, why))
        text = joined(" ", sentences)
    return Step(text, checked.depth)


def _unknown(unknown: Unknown) -> Text:
    profile, agent, item = unknown
    if item == PAYS:
        return Math("{}[{}]", profile_name(profile), Text("{} pays", agent), tex="%s[%s]")
    if agent is None:
        return Math("{}[{}]", profile_name(profile), Text("draws {:words}", item), tex="%s[%s]")
    return Math("{}[{}: {}]", profile_name(profile), agent, item, tex=r"%s[%s\colon %s]")


def row_in_words(row: Row) -> Text:
    def side(sign: int, constant: Q) -> Text:
        terms = [(sign * weight, _unknown(unknown)) for unknown, weight in row.terms if sign * weight > 0]
        parts: list[object] = [term if weight == 1 else Math("{}*{}", weight, term) for weight, term in terms]
        if constant > 0 or not parts:
            parts.append(max(constant, 0))
        return Math(" + ".join("{}" for _ in parts), *parts)

    return Math(f"{{}} {row.relation} {{}}", side(1, -row.bound), side(-1, row.bound))


def common_factor(weights: Iterable[Q]) -> Q:
    """Divided by this, the weights are whole and have no common divisor."""
    tops, bottoms = zip(*((int(weight.numerator), int(weight.denominator)) for weight in weights))
    return Q(gcd(*tops), lcm(*bottoms))


def _sum_in_words(weighted: Iterable[tuple[int, Q]]) -> Text:
    template, values = "", list[object]()
    for label, weight in sorted(weighted, key=lambda pair: (pair[1] < 0, pair[0])):
        template += " - " if weight < 0 else " + "
        template += "({})" if abs(weight) == 1 else "{}*({})"
        values += [label] if abs(weight) == 1 else [abs(weight), label]
    return Math(template.removeprefix(" + ").strip(), *values)


class LotteryLines:
    """The lines of a proof about lotteries, numbered so that later ones can cite them."""

    def __init__(self, steps: Iterable[lotteries.CheckedStep], *, with_money: bool = False) -> None:
        example = _unknown((0, "a", "b"))
        self.lines = [
            Step(Text("{} is the chance that {} gets {} at {}, and so on.", example, "a", "b", profile_name(0)))
        ]
        if with_money:
            words = "{} is 1 if {} gets {} at {}, and else 0; {} is her payment there; and so on."
            self.lines = [Step(Text(words, example, "a", "b", profile_name(0), _unknown((0, "a", PAYS))))]
        self._labels: list[dict[Row, int]] = [{}]
        for checked in steps:
            self._say(checked)

    def _add(self, text: Text, depth: int, by: str | None = None) -> int:
        self.lines.append(Step(text, depth, number=len(self.lines), by=by))
        return len(self.lines) - 1

    def _say(self, checked: lotteries.CheckedStep) -> None:
        step, depth, row, labels = checked.step, checked.depth, checked.gives, self._labels
        if isinstance(step, SupposeRow | Demand):
            assert row is not None
            words = row_in_words(row)
            if isinstance(step, SupposeRow):
                labels.append(dict(labels[-1]))
                label = self._add(Text("Suppose that {}.", words), depth)
            elif checked.given:
                given = listed(Math("({})", labels[-1][other]) for other in checked.given)
                label = self._add(Text("{}, by {}, given {}.", words, Term(step.by), given), depth)
            else:
                label = self._add(words, depth, Term(step.by))
        else:
            total = row_in_words(lotteries.weighted_sum(checked.weighted))
            false = Text("The sum {} gives {}.", self._added_up(checked.weighted, depth), total)
            if row is None:
                self._add(false + " So there is no such mechanism.", depth)
                return
            labels.pop()
            label = self._add(Text("{} So the supposition is false, and {}.", false, row_in_words(row)), depth - 1)
        labels[-1][row] = label

    def _added_up(self, weighted: Sequence[lotteries.Weighted], depth: int) -> Text:
        """A long sum is first added up profile by profile, so that each line can be checked by eye."""
        labels, groups = self._labels[-1], dict[frozenset[int], list[lotteries.Weighted]]()
        for row, weight in sorted(weighted, key=lambda pair: labels[pair[0]]):
            groups.setdefault(frozenset(unknown[0] for unknown, _ in row.terms), []).append((row, weight))
        parts: list[tuple[int, Q]] = []
        for group in groups.values():
            if len(weighted) <= MAX_ROWS_A_SUM or len(group) < 3 or len(groups) == 1:
                parts += [(labels[row], weight) for row, weight in group]
                continue
            factor = common_factor(weight for _, weight in group)
            reduced = [(row, weight / factor) for row, weight in group]
            words = _sum_in_words((labels[row], weight) for row, weight in reduced)
            total = row_in_words(lotteries.weighted_sum(reduced))
            parts.append((self._add(Text("{}, by the sum {}.", total, words), depth), factor))
        return _sum_in_words(parts)
