"""The settings of scopes. Each is declared here, for Python and the command line alike, and a kind names its own."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from matchproof.markets.domains.restrictions import NAMED
from matchproof.markets.errors import InputError, shown

MAX_SIZE = 100


@dataclass(frozen=True)
class Flag:
    """A switch, one of `choices`, or a whole number from `least` to `most`.

    Setting it turns on the switch that it `implies`, in a kind that has that one.
    """

    default: Any
    choices: tuple[str, ...] = ()
    least: int = 1
    most: int = MAX_SIZE
    implies: str | None = None
    help: str = ""
    metavar: str = ""
    """For a flag that names something of the user's, which the scope reads."""

    @property
    def is_switch(self) -> bool:
        return isinstance(self.default, bool)

    def checked(self, name: str, value: Any) -> Any:
        if self.choices:
            fits, expected = value in self.choices, f"one of {', '.join(self.choices)}"
        elif self.is_switch:
            fits, expected = isinstance(value, bool), "true or false"
        else:
            fits = type(value) is int and self.least <= value <= self.most
            expected = f"a whole number from {self.least} to {self.most}"
        if not fits:
            raise InputError(f"{name}: expected {expected}, got {shown(value)}")
        return value


_WHO = ("all", "none", "any")
_DOMAINS = (*NAMED, "common")

FLAGS = {
    "agents": Flag(3, help="Every size from 1 to N agents (two-sided: workers); all: a proof for every size."),
    "objects": Flag(None, help="1 to N objects (two-sided: firms); default: as many as agents."),
    "exactly": Flag(False, help="Only the largest size, not every size up to it."),
    "domain": Flag(None, _DOMAINS, help="Only rankings of this kind, for the agents."),
    "firm_domain": Flag(None, _DOMAINS, help="Two-sided: the same for the firms."),
    "groups": Flag(1, help="Agents fall into groups 0 to N-1 in every way; not for money or horizon."),
    "tenants": Flag("any", _WHO, help="Housing: who owns a house; default any. Money: all, or none."),
    "any_ownership": Flag(False, help="Housing: tenants own any houses, not h1, h2, ... in turn."),
    "any_order": Flag(False, help="Housing: the agents stand in any order, not only i1, i2, ...."),
    "opt_outs": Flag(False, help="Housing: a tenant may opt out."),
    "types": Flag(None, most=26, help="Housing: houses fall into up to N types."),
    "short_lists": Flag(False, help="Housing and priority: lists may omit objects."),
    "max_list": Flag(
        None,
        implies="short_lists",
        help="Housing, priority, two-sided and roommates: agents find at most N objects acceptable.",
    ),
    "max_cycle": Flag(None, help="Housing: only matchings whose trading cycles have at most N tenants exist."),
    "max_chain": Flag(None, help="Housing: the same for the agents in a chain that starts from a vacant house."),
    "feasible": Flag(None, metavar="FILE.py:AXIOM", help="Only the matchings that satisfy your axiom exist."),
    "ties": Flag(False, help="Housing, priority and two-sided: rankings, and lies, are any weak orders."),
    "choice": Flag(
        None,
        metavar="RULE",
        help="Priority and two-sided: substitutable, size-monotone, reserves, quotas or FILE.py:function.",
    ),
    "priorities": Flag("any", ("any", "strict", "tied"), help="Priority: whether students are tied; default any."),
    "capacity": Flag(1, help="Priority, two-sided and regional: up to N seats a school, firm or hospital."),
    "up_to_renaming": Flag(False, help="Priority and two-sided: one of the markets that differ only in names."),
    "complete_lists": Flag(False, help="Two-sided and roommates: everyone is acceptable."),
    "status_quo": Flag("any", _WHO, help="Two-sided: who starts matched."),
    "demand": Flag(2, help="Bundles: an agent may get up to N objects."),
    "sets": Flag("responsive", ("responsive", "lexicographic"), help="Bundles: orders on sets; default responsive."),
    "ownership": Flag("any", ("any", "whole", "equal", "houses"), help="Fractional: the endowments; default any."),
    "floors": Flag(0, least=0, most=6, help="Fractional: up to N floors."),
    "ceilings": Flag(0, least=0, most=6, help="Fractional: up to N ceilings."),
    "denominator": Flag(None, help="Fractional and money: amounts on a grid of 1/N."),
    "real": Flag(False, help="Fractional and money: all real amounts."),
    "max_value": Flag(2, least=0, most=1000, help="Money: the largest value on the grid."),
    "nonlinear": Flag(False, help="Money: utilities of money need not be linear."),
    "lifespan": Flag(2, help="Horizon: the largest offset."),
    "period": Flag(2, help="Horizon: the longest period."),
    "prefix": Flag(0, least=0, help="Horizon: the longest prefix."),
    "barriers": Flag(False, help="Horizon: each period ends with a barrier."),
    "matching_prefix": Flag(None, least=0, help="Horizon: the longest prefix of a matching that is searched."),
    "matching_period": Flag(None, help="Horizon: the period of a matching that is searched divides N."),
}


def flags_named(*names: str) -> dict[str, Flag]:
    return {name: FLAGS[name] for name in names}


def typed(settings: Mapping[str, object]) -> str:
    """The settings as they are given on the command line."""
    words = []
    for name, value in settings.items():
        option = f"--{name.replace('_', '-')}"
        words.append(option if value is True else f"--scope {name}=false" if value is False else f"{option} {value}")
    return " ".join(words)
