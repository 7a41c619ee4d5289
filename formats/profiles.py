"""The profiles of a user's own proof, read together, so that those of one market differ only in their rankings.

An axiom compares a profile only with others of the very same market. Read one by one, two profiles would be of
different markets as soon as they named the agents in different orders, and no lie would lead from one to the other.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

from matchproof.checker.every_mechanism import template_of
from matchproof.checker.properties import PlainProperty
from matchproof.formats.records import Record
from matchproof.logic.vocabulary import RESHAPING
from matchproof.markets.allocation import AllocationMarket
from matchproof.markets.display import in_words
from matchproof.markets.domains import Domains
from matchproof.markets.errors import InputError, located, shown
from matchproof.markets.features import Feature
from matchproof.markets.fields import read_declared, read_mapping
from matchproof.markets.market import Market, read_market

_OBJECTS_KEYS = {"housing": "houses", "priority": "schools", "regional": "hospitals", "two-sided": "firm_order"}


@dataclass(frozen=True)
class Profile:
    """`data` is as it was written. If it was given as a market, it is `explicit`: nothing was left to a default."""

    place: str
    data: Mapping[str, Any]
    market: AllocationMarket
    explicit: bool = False

    @classmethod
    def read(cls, place: str, written: object, kind: str, *, explicit: bool = False) -> Profile:
        with located(place):
            market = read_market(written, kind)
            if not isinstance(market, AllocationMarket) or Feature.RANKINGS not in market.features:
                raise InputError(f"{market.kind} markets have no finite table")
        whole = getattr(market, "whole", market)  # a school reports one ranking, however many seats it has
        if isinstance(written, Mapping):
            return cls(place, written, whole, explicit)
        return cls(place, whole.to_dict(), whole, explicit=True)

    @property
    def objects_key(self) -> str:
        return _OBJECTS_KEYS.get(self.market.kind, "objects")

    @property
    def objects(self) -> tuple[str, ...]:
        """Under the names that `data` has for them. Roommates have none besides themselves."""
        if Feature.FIRMS in self.market.features:
            return read_declared(self.data, "firm_order", read_mapping(self.data["firms"], "firms"))
        return () if Feature.ROOMMATES in self.market.features else self.market.objects

    @property
    def names_every_object(self) -> bool:
        return Feature.OBJECTS not in self.market.features or any(
            key in self.data for key in (self.objects_key, "firms", "types")
        )

    def refuse(self, cause: str) -> NoReturn:
        raise InputError(f"{self.place}: {cause}")


def read_profiles(records: Iterable[Record], kind: str) -> list[Profile]:
    """Each by itself. `kind` is that of a market that does not tell its own."""
    profiles: list[Profile] = []
    for number, record in enumerate(records, 1):
        place = f"profile {number}" if record.place == "input" else record.place
        with located(place):
            data = record.data()
        profile = Profile.read(place, data["market"] if isinstance(data, dict) and "market" in data else data, kind)
        if profiles and profile.market.kind != (first := profiles[0]).market.kind:
            profile.refuse(
                f"it is a {profile.market.kind} market, but {first.place} is a {first.market.kind} one; "
                "each profile must be a whole market"
            )
        profiles.append(profile)
    if not profiles:
        raise InputError("profiles: expected one or more markets")
    return profiles


def aligned(profiles: Sequence[Profile], properties: Sequence[PlainProperty]) -> list[Profile]:
    """With their members in one order, and with the objects that they leave unsaid. Any doubt is an `InputError`."""
    definitions = [prop.definition for prop in properties if prop.definition]
    words = {word for definition in definitions for word in definition.formula.words}
    removes = not words.isdisjoint({"without", "less"})
    sees_order = len(definitions) < len(properties) or "before" in words or any(x.mechanisms for x in definitions)
    if keeps_line := sees_order or any("order" in profile.data for profile in profiles):
        _check_one_line(profiles)
    largest_first = sorted(profiles, key=lambda each: (-len(each.market.agents), -len(each.objects)))
    declared_first = sorted(largest_first, key=lambda each: not each.names_every_object)
    agents = list(dict.fromkeys(agent for profile in largest_first for agent in profile.market.agents))
    objects = list(dict.fromkeys(item for profile in declared_first for item in profile.objects))
    found = []
    for profile in profiles:
        own = objects
        if profile.names_every_object:
            own = sorted(profile.objects, key=objects.index)
        elif removes and (unsaid := [item for item in objects if item not in profile.objects]):
            profile.refuse(
                f"nobody lists {shown(unsaid[0])}, which an axiom may have removed; "
                f'say under "{profile.objects_key}" which objects there are'
            )
        found.append(_rewritten(profile, sorted(profile.market.agents, key=agents.index), own, keeps_line=keeps_line))
    if any(prop.of_mechanism for prop in properties):
        for profile in found[1:]:
            if not removes:
                _check_same_members(profile, found[0])
            if words.isdisjoint(RESHAPING - {"renamed"}):
                _check_nothing_left_out(profile, found[0])
                _check_nothing_left_out(found[0], profile)
    return found


def _check_one_line(profiles: Sequence[Profile]) -> None:
    longest = max(profiles, key=lambda profile: len(profile.market.agents))
    for profile in profiles:
        mine = [agent for agent in profile.market.line if agent in longest.market.agents]
        theirs = [agent for agent in longest.market.line if agent in mine]
        if mine != theirs:
            profile.refuse(
                f"its agents come in the order {shown(mine)}, but in {longest.place} in the order {shown(theirs)}, "
                "and here the order may matter; no lie changes it, so give every profile the same"
            )


def _rewritten(profile: Profile, agents: list[str], objects: list[str], *, keeps_line: bool) -> Profile:
    """Lists that stand for sets go in the order that a renaming gives them."""
    market, data = profile.market, dict(profile.data)
    data["worker_order" if Feature.FIRMS in market.features else "agents"] = agents
    if objects:
        data[profile.objects_key] = objects
    if "out" in data:
        data["out"] = sorted(market.to_dict().get("out", ()), key=agents.index)
    if "constraints" in data:
        written = market.to_dict()["constraints"]
        regions = [{**each, "hospitals": sorted(each["hospitals"], key=objects.index)} for each in written]
        regions.sort(key=lambda each: (len(each["hospitals"]), objects.index(each["hospitals"][0])))
        data["constraints"] = regions
    if keeps_line and market.kind == "housing":
        data["order"] = list(market.line)
    return Profile.read(profile.place, data, market.kind, explicit=profile.explicit)


def _check_same_members(profile: Profile, first: Profile) -> None:
    for one, other in ((profile, first), (first, profile)):
        members = {*one.market.agents, *one.objects}
        for name in (*other.market.agents, *other.objects):
            if name not in members:
                one.refuse(
                    f"it lacks {shown(name)}, which {other.place} has, and no axiom compares markets with different "
                    "members; give every profile the same agents and objects"
                )


def _check_nothing_left_out(profile: Profile, other: Profile) -> None:
    for key in () if profile.explicit else differences(profile.market, other.market):
        if key in other.data and key not in profile.data and key != "responsive":
            profile.refuse(
                f'it has no "{key}", but {other.place} has, so no lie would link the two; repeat that in every profile'
            )


def differences(one: Market, other: Market) -> list[str]:
    """The keys in which two markets differ, apart from their rankings."""
    mine, theirs = template_of(one), template_of(other)
    return [key for key in {**mine, **theirs} if mine.get(key) != theirs.get(key)]


def list_flags(profiles: Sequence[Profile], flags: Mapping[str, Any]) -> dict[str, Any]:
    """The flags, with ties and short lists allowed if some profile has them."""
    wider = dict(flags)
    for market in (profile.market for profile in profiles):
        if market.has_ties:
            wider["ties"] = True
        if market.kind in ("housing", "priority") and not Domains(complete=True, ties=True).admit(market):
            wider["short_lists"] = True
    return wider


def check_lists(profiles: Sequence[Profile], domains: Domains) -> None:
    for profile in profiles:
        if not domains.admit(market := profile.market):
            outside = [shown(name) for name, domain in domains.at(market).items() if market.reports[name] not in domain]
            profile.refuse(
                f"the scope does not allow the ranking of {in_words(outside)}; "
                "see --complete-lists, --max-list, --domain and --firm-domain"
            )
