"""Proofs by cases that no deterministic mechanism exists, checked by the plain definitions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import msgspec

from matchproof.evidence.assertions import NotConfirmed
from matchproof.evidence.impossibility.profiles import all_matchings, pair_violation
from matchproof.evidence.impossibility.proofs import Impossibility, entry, profile_name, require
from matchproof.markets.display import in_words, named
from matchproof.markets.market import Market
from matchproof.markets.outcomes import Matching
from matchproof.properties.registry import Property
from matchproof.properties.witness import Finding, Witness


class _Step(msgspec.Struct, frozen=True, tag_field="step", forbid_unknown_fields=True):
    profile: int


class Suppose(_Step, frozen=True, tag="suppose"):
    """Suppose that the mechanism picks this option at the profile."""

    option: int


class Exclude(_Step, frozen=True, tag="exclude"):
    """The option is out: it clashes with every option that is left at the profile `by`."""

    option: int
    by: int


class Empty(_Step, frozen=True, tag="empty"):
    """The profile has no option left. That refutes the last supposition, or, if there is none, ends the proof."""


Step = Suppose | Exclude | Empty


def _confirmed(witness: Witness | None, market: Market, outcome: Matching) -> bool:
    return witness is not None and (isinstance(witness, Finding) or witness.confirms(market, outcome))


def _label(profile: int, option: int) -> str:
    return f"M{profile + 1}.{option + 1}"


class NoMechanism(Impossibility, frozen=True, tag="no-mechanism"):
    """`options` lists, for each profile, every matching that has the properties of an outcome there."""

    options: list[list[dict[str, str | None]]]
    proof: list[Step]

    def argument(self, profiles: Sequence[Market], properties: Sequence[Property]) -> Iterator[str]:
        require(len(self.options) == len(profiles), "each profile needs its list of matchings")
        options = [[m.read_outcome({"matching": x}) for x in listed] for m, listed in zip(profiles, self.options)]
        for number, market in enumerate(profiles):
            yield _options_in_words(number, market, options[number], [p for p in properties if not p.of_mechanism])
        of_mechanism = [prop for prop in properties if prop.of_mechanism]
        left = [set(range(len(listed))) for listed in options]
        supposed: list[tuple[Suppose, list[set[int]]]] = []
        for position, step in enumerate(self.proof, 1):
            indent, name, here = "  " * len(supposed), profile_name(step.profile), entry(left, step.profile)
            if isinstance(step, Suppose):
                supposed.append((step, [set(listed) for listed in left]))
                here &= {step.option}
                yield f"{indent}Suppose that {name} gives {_label(step.profile, step.option)}."
            elif isinstance(step, Exclude):
                require(step.option in here, f"step {position} excludes a matching that is not left")
                reasons = [
                    _clash([(step.profile, step.option), (step.by, option)], profiles, options, of_mechanism)
                    for option in sorted(entry(left, step.by))
                ]
                here.remove(step.option)
                yield f"{indent}{name} cannot give {_label(step.profile, step.option)}. {' '.join(reasons)}"
            else:
                require(not here, f"at step {position}, {name} still has a matching left")
                if not supposed:
                    require(position == len(self.proof), "the proof goes on after its end")
                    yield f"No matching is left for {name}, so there is no such mechanism."
                    return
                wrong, left = supposed.pop()
                left[wrong.profile].discard(wrong.option)
                refuted = f"{profile_name(wrong.profile)} cannot give {_label(wrong.profile, wrong.option)}"
                yield f"{indent}No matching is left for {name}. So {refuted}."
        raise NotConfirmed("the proof ends before it reaches a contradiction")


def _options_in_words(number: int, market: Market, options: Sequence[Any], properties: Sequence[Property]) -> str:
    for matching in all_matchings(market):
        excluded = any(_confirmed(prop.witness(market, matching), market, matching) for prop in properties)
        require(excluded != (matching in options), f"the list of matchings for {profile_name(number)} is wrong")
    listed = in_words(
        f"{_label(number, k)} ({', '.join(f'{agent}: {named(item)}' for agent, item in matching.items())})"
        for k, matching in enumerate(options)
    )
    which = f" that satisfy {in_words(prop.name for prop in properties)}" if properties else ""
    return f"The matchings at {profile_name(number)}{which}: {listed}."


def _clash(
    pair: Sequence[tuple[int, int]], profiles: Sequence[Market], options: Sequence[Any], properties: Sequence[Property]
) -> str:
    """Why no mechanism picks both of these options, each at its profile."""
    for prop in properties:
        for (truth, before), (lie, after) in (pair, pair[::-1]):
            market, outcome = profiles[truth], options[truth][before]
            witness = pair_violation(prop, market, outcome, profiles[lie], options[lie][after])
            if witness and truth != lie and _confirmed(witness, market, outcome):
                return (
                    f"With {_label(*pair[1])} at {profile_name(pair[1][0])}, {prop.name} would fail at "
                    f"{profile_name(truth)}: {witness.describe(market, outcome)}"
                )
    raise NotConfirmed(f"{_label(*pair[0])} and {_label(*pair[1])} do not clash")
