"""Scopes, the sets of markets that a verdict is about, and what each kind must say to have them searched."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cache, partial
from math import prod
from typing import Any, ClassVar, Generic, TypeVar

from matchproof.markets.allocation import AllocationMarket
from matchproof.markets.display import counted, in_words
from matchproof.markets.domains import Domain, Domains
from matchproof.markets.domains.restrictions import NAMED, Passing, Restriction
from matchproof.markets.errors import InputError, MatchproofError, nearest, shown
from matchproof.markets.feasible import FurtherConstraint, read_further_constraints
from matchproof.markets.features import Feature
from matchproof.markets.market import Market, features_of, kind_module
from matchproof.markets.picks import Pick, every, leaning
from matchproof.markets.rankings import Ranking
from matchproof.search.scopes import choice as choices
from matchproof.search.scopes.flags import FLAGS, Flag, flags_named
from matchproof.usercode.choice import OwnRule, resolve_choice
from matchproof.usercode.constraints import written_constraint
from matchproof.usercode.functions import OwnFunction, only_answer

Template = TypeVar("Template", bound=Market)
Ranked = TypeVar("Ranked", bound=AllocationMarket)
Drawn = TypeVar("Drawn")
Size = tuple[int, ...]
_FEW_SIZES = 4


class ScopeKind(Generic[Template]):
    """A kind's markets, size by size. Its module in this layer names one instance as `SCOPES`.

    A template is a market whose rankings are placeholders; `spaces` says what may replace them. Under the flag `real`
    its amounts are placeholders too.
    """

    flags: ClassVar[Mapping[str, Flag]] = flags_named("agents", "objects")
    nouns: ClassVar[tuple[str, str]] = ("agent", "object")
    inherent: ClassVar[tuple[FurtherConstraint, ...]] = ()
    """The further constraints that every market of the kind has. A scope's description leaves them unsaid."""

    def sizes(self, scope: Scope) -> list[Size]:
        """Smallest first, whether or not the scope takes `exactly` the last. By default (agents, objects)."""
        agents = range(1, scope["agents"] + 1)
        if scope["objects"] is None:
            return [(n, n) for n in agents]
        return sorted(((n, m) for n in agents for m in range(1, scope["objects"] + 1)), key=lambda s: (sum(s), s))

    def size_name(self, size: Size) -> str:
        return "x".join(map(str, size))

    def template(self, scope: Scope, size: Size, pick: Pick) -> Template | None:
        """Any template. Each comes from exactly one sequence of picks, and the other sequences give None."""
        raise NotImplementedError

    def templates(self, scope: Scope, size: Size) -> Iterator[Template]:
        """Always in the same order, simplest first."""
        return every(partial(self.template, scope, size))

    def sampled_template(self, scope: Scope, size: Size, pick: Pick) -> Template:
        """A kind overrides it where amounts are real, where `template` has dead ends, or to draw more equals."""
        template = self.template(scope, size, leaning(pick))
        assert template is not None
        return template

    def template_count(self, scope: Scope, size: Size) -> int:
        """By formula. A proof is refused unless `templates` yields exactly this many."""
        raise NotImplementedError

    def has_complete_lists(self, scope: Scope) -> bool:
        return not scope.flags.get("short_lists") and bool(scope.flags.get("complete_lists", True))

    def spaces(self, scope: Scope, market: Template) -> Mapping[str, Domain]:
        """For each key of `market.reports`, the rankings that she may have or state."""
        return scope.domains.at(market) if isinstance(market, AllocationMarket) else {}

    def describe(self, scope: Scope) -> str:
        """The scope in words, with every restriction that it makes. Extend this with the kind's own flags."""
        return self.size_in_words(scope)

    def narrowing(self, scope: Scope) -> list[str]:
        """A few words for each setting that leaves out markets which the kind has by default."""
        return []

    def size_in_words(self, scope: Scope) -> str:
        agents, objects = self.nouns
        if scope["objects"] is None:
            return f"{scope.extent} {counted(scope['agents'], agents)} and as many {objects}s"
        return f"{scope.extent} {counted(scope['agents'], agents)} and {counted(scope['objects'], objects)}"


class RankedScopes(ScopeKind[Ranked]):
    """A kind whose agents rank objects. Its templates have no groups: the scope gives each of them every grouping."""

    flags: ClassVar[Mapping[str, Flag]] = flags_named("agents", "objects", "groups")

    def describe(self, scope: Scope) -> str:
        groups = f"; each {self.nouns[0]} is in any of {scope['groups']} groups" if scope["groups"] > 1 else ""
        return super().describe(scope) + groups

    def narrowing(self, scope: Scope) -> list[str]:
        parts = [f"lists of at most {scope['max_list']}"] if scope.flags.get("max_list") else []
        return [*parts, "up to renaming"] if scope.flags.get("up_to_renaming") else parts

    def describe_lists(self, scope: Scope) -> str:
        """For a kind with the flags "short_lists" and "max_list"."""
        agent, item = self.nouns
        if scope["max_list"]:
            return f"each {agent} lists at most {counted(scope['max_list'], item)}"
        return f"a list may leave out any {item}s" if scope["short_lists"] else f"each {agent} ranks every {item}"


def scope_kind(kind: str) -> ScopeKind[Market]:
    found: ScopeKind[Market] = kind_module("search.scopes", kind).SCOPES
    return found


@dataclass(frozen=True)
class Scope:
    """Build one with `Scope.of`, and read its flags as `scope["agents"]`.

    `restrictions` has those of "domain" and "firm_domain" that are set: each a name, or a test of a list.
    `constraints` takes the symbolic market and returns Z3 terms. `domains` follows from the rest.
    """

    kind: str
    flags: Mapping[str, Any] = field(default_factory=dict)
    restrictions: Mapping[str, str | OwnFunction] = field(default_factory=dict)
    constraints: OwnFunction | None = None
    domains: Domains = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        rules = {setting: _restriction(setting, value) for setting, value in self.restrictions.items()}
        complete = scope_kind(self.kind).has_complete_lists(self)
        grid = (self["max_value"], self["denominator"]) if "max_value" in self.flags else None
        self.__dict__["domains"] = Domains(
            complete,
            self.flags.get("max_list"),
            ties=bool(self.flags.get("ties")),
            grid=grid,
            choice=self.flags.get("choice"),
            **rules,
        )

    @classmethod
    def of(cls, kind: str, *, constraints: Any = None, **flags: Any) -> Scope:
        known = {**scope_kind(kind).flags, **flags_named("exactly")}
        restricting = ["domain", "firm_domain"] if Feature.FIRMS in features_of(kind) else ["domain"]
        values, restrictions = {name: flag.default for name, flag in known.items()}, {}
        for name, value in flags.items():
            if value is None or (value is False and name not in known and name not in restricting):
                continue
            if name in restricting:
                restrictions[name] = value if callable(value) else FLAGS[name].checked(name, value)
            elif name == "feasible" and name in known:
                values[name] = written_constraint(value)
            elif name == "choice" and name in known:
                values[name] = resolve_choice(value)
            elif name in known:
                values[name] = known[name].checked(name, value)
            else:
                hint = nearest(name, [*known, *restricting])
                raise InputError(f"{kind} scopes have no setting {shown(name)}; {hint}")
        for name, flag in known.items():
            if flag.implies is not None and flag.implies in known and values[name]:
                values[flag.implies] = True
        if values.get("choice"):
            values = choices.settled(values, flags)
        if constraints is not None and not callable(constraints):
            raise InputError(f"constraints: expected a function of the symbolic market, got {shown(constraints)}")
        scope = cls(kind, values, with_own_functions(restrictions), constraints and OwnFunction.of(constraints))
        if not (sizes := scope.sizes()):
            raise InputError(f"the scope holds no market: {scope.describe()}")
        if restrictions or scope.further_constraints or scope.domains.choice:
            # If the largest size is past a limit, or a constraint does not fit, say so before anything is searched.
            scope.shape(scope.template(sizes[-1], lambda options: options[-1]))
        return scope

    def changed(self, **flags: Any) -> Scope:
        return Scope.of(self.kind, **{**self.restrictions, "constraints": self.constraints, **self.flags, **flags})

    def __getitem__(self, flag: str) -> Any:
        return self.flags[flag]

    @property
    def scope_kind(self) -> ScopeKind[Market]:
        return scope_kind(self.kind)

    @property
    def real(self) -> bool:
        return bool(self.flags.get("real"))

    @property
    def exactly(self) -> bool:
        return bool(self.flags.get("exactly"))

    @property
    def common(self) -> bool:
        """Whether all on some side have the same true ranking."""
        return "common" in self.restrictions.values()

    @property
    def extent(self) -> str:
        """The words that go before its size."""
        return "exactly" if self.exactly else "up to"

    def sizes(self) -> list[Size]:
        sizes = self.scope_kind.sizes(self)
        return [size for size in (sizes[-1:] if self.exactly else sizes) if self.template_count(size)]

    @property
    def skips_sizes(self) -> bool:
        """Whether `exactly` leaves out smaller markets, so that a counterexample need not be a smallest one."""
        return self.exactly and any(map(self.template_count, self.scope_kind.sizes(self)[:-1]))

    @property
    def has_encoded_reports(self) -> bool:
        """Whether all reports are strict lists or weak orders, as every encoding for Z3 assumes."""
        largest = self.shape(next(self.templates(self.sizes()[-1])))
        return not self.domains.choice and all(
            domain.strict_lists or domain.weak_orders for domain in largest.spaces.values()
        )

    def size_name(self, size: Size) -> str:
        return self.scope_kind.size_name(size)

    def templates(self, size: Size) -> Iterator[Market]:
        for template in self.scope_kind.templates(self, size):
            yield from every(partial(self._completed, template))

    def _completed(self, template: Market, pick: Pick) -> Market:
        """With what all ranked kinds share: any groups, and the further constraints."""
        if not isinstance(template, AllocationMarket):
            return template
        if self._groups > 1:
            template = template.with_groups({agent: pick(range(self._groups)) for agent in template.agents})
        if self.domains.choice:
            template = choices.with_choice(template, self.flags, pick)
        return template.with_further_constraints(self.flags)

    @property
    def _groups(self) -> int:
        return int(self.flags.get("groups", 1))

    def template(self, size: Size, pick: Pick) -> Market:
        """One template, for a sample."""
        return self._completed(self.scope_kind.sampled_template(self, size, pick), pick)

    def draw(self, size: Size, pick: Pick) -> Market | None:
        """One market with known rankings, as in `scope.draw(size, Random(0).choice)`. None if a domain is empty.

        In some markets, agents copy each other's rankings: contested objects are where faults show.
        """
        shape = self.shape(self.template(size, pick))
        if not all(domain.count() for domain in set(shape.spaces.values())):
            return None
        earlier: dict[Domain, list[Ranking]] = {}
        copying = pick((False, True))

        def ranking(domain: Domain) -> Ranking:
            drawn = earlier.setdefault(domain, [])
            drawn.append(pick(drawn) if copying and drawn and pick((False, True)) else domain.draw(pick))
            return drawn[-1]

        return shape.market(ranking)

    @property
    def further_constraints(self) -> tuple[FurtherConstraint, ...]:
        return *scope_kind(self.kind).inherent, *read_further_constraints(self.flags)

    def template_count(self, size: Size) -> int:
        count = self.scope_kind.template_count(self, size) * int(self._groups ** size[0])
        return choices.template_count(count, self.flags, size[-1])

    def _restrictions_in_words(self, *, briefly: bool) -> list[str]:
        parts = []
        if self.domains.ties:
            parts.append("with ties" if briefly else "rankings may have ties, though not with having nothing")
        for setting, value in self.restrictions.items():
            whose = ""
            if Feature.FIRMS in features_of(self.kind):
                whose = " of the firms" if setting == "firm_domain" else " of the workers"
            if not isinstance(value, str):
                parts.append(f"only rankings{whose} that pass the test {getattr(value, '__name__', 'a test')}")
            elif briefly:
                parts.append(f"{value} rankings{whose}")
            elif value == "common":
                parts.append(f"only common rankings{whose}, so they all agree")
            else:
                parts.append(NAMED[value].describe(whose))
        parts += [each.describe() for each in self.further_constraints if each not in scope_kind(self.kind).inherent]
        if self.domains.choice:
            parts.append(choices.in_words(self.domains.choice, scope_kind(self.kind).nouns[1], briefly=briefly))
        if self.constraints:
            parts.append(f"only markets that meet {getattr(self.constraints, '__name__', 'the constraints')}")
        return parts

    def describe(self) -> str:
        parts = [self.scope_kind.describe(self), *self._restrictions_in_words(briefly=False)]
        return f"{self.kind} markets with {'; '.join(parts)}"

    @property
    def bound(self) -> str:
        """For a first line: the size, and those settings that leave out markets which the kind has by default."""
        return self._bounded(self.scope_kind.size_in_words(self))

    def bound_of(self, drawn: Collection[Size]) -> str:
        """The bound of a sample that has only these sizes."""
        sizes = self.sizes()
        names = [self.size_name(size) for size in sizes if size in drawn]
        if len(names) == len(sizes):
            return self.bound
        if len(names) <= _FEW_SIZES:
            return self._bounded(f"the {'size' if len(names) == 1 else 'sizes'} {in_words(names)}")
        return self._bounded(f"{len(names):,} of the sizes from {names[0]} to {names[-1]}")

    def _bounded(self, sizes: str) -> str:
        return ", ".join([sizes, *self.scope_kind.narrowing(self), *self._restrictions_in_words(briefly=True)])

    def to_dict(self) -> dict[str, Any]:
        named = {setting: value for setting, value in self.restrictions.items() if isinstance(value, str)}
        if self.domains.choice:
            named["choice"] = str(self.domains.choice)
        return {"kind": self.kind, **self.flags, **named, "bound": self.bound, "description": self.describe()}

    def shape(self, template: Market) -> Shape:
        spaces = self.scope_kind.spaces(self, template)
        if not self.restrictions:
            return Shape(template, spaces, self.domains)
        if not spaces:
            raise InputError(f"{self.kind} scopes have no rankings to restrict to a domain")
        if self.common and not self.domains.complete:
            raise InputError("the domain of common rankings needs complete lists")
        setting = {name: "domain" if name in template.agents else "firm_domain" for name in spaces}
        common = tuple(name for name in spaces if self.restrictions.get(setting[name]) == "common")
        return Shape(template, spaces, self.domains, common)


@dataclass(frozen=True)
class Shape:
    """The markets that share a template. `spaces` has each participant's domain, and `domains` is the rule behind it.

    Those in `common` who have the same domain have the same ranking.
    """

    template: Market
    spaces: Mapping[str, Domain]
    domains: Domains
    common: tuple[str, ...] = ()

    def independent(self) -> list[Domain]:
        """The domain of each ranking that varies freely, in the order in which `rankings` asks for them."""
        asked: list[Domain] = []
        self.rankings(asked.append)
        return asked

    def count(self) -> int:
        return prod(domain.count() for domain in self.independent())

    def rankings(self, make: Callable[[Domain], Drawn]) -> dict[str, Drawn]:
        """Everyone's ranking, each as `make` draws it from her domain."""
        if not self.common:
            return {name: make(domain) for name, domain in self.spaces.items()}
        shared = cache(make)
        return {name: (shared if name in self.common else make)(domain) for name, domain in self.spaces.items()}

    def market(self, make: Callable[[Domain], Ranking]) -> Market:
        return self.template.with_reports(self.rankings(make)) if self.spaces else self.template


def with_own_functions(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings, with each function among them tied to the user's file that is running now, if one is."""
    return {
        name: OwnFunction.of(value) if callable(value) and not isinstance(value, OwnRule) else value
        for name, value in settings.items()
    }


def _restriction(setting: str, value: str | OwnFunction) -> Restriction | None:
    """Common rankings tie participants together, and leave each one's own domain whole."""
    if isinstance(value, str):
        return NAMED.get(value)
    return Passing(partial(_passes, setting, value))


def _passes(setting: str, test: OwnFunction, listed: list[str]) -> bool:
    def truth(answer: object) -> bool:
        if isinstance(answer, Iterator):
            raise TypeError("it must return True or False, and not yield")
        return bool(answer)

    try:
        return bool(only_answer(lambda: test(deepcopy(listed), read=truth, noun="the test")))
    except MatchproofError as error:
        raise InputError(f"{setting}: on the list {listed}, {error}") from error
