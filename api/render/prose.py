"""Names and findings as a paper would put them, in plain text. A user's own names stand in quotation marks."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from matchproof.checker.files import Counterexample
from matchproof.checker.lemmas import find_lemma
from matchproof.logic.definitions import stored_definition
from matchproof.logic.formulas import parse_formula
from matchproof.logic.nodes import Atom, Formula, Implication, Junction, Not
from matchproof.logic.sources import OWN_MECHANISM
from matchproof.markets.display import in_words
from matchproof.markets.domains import Domains
from matchproof.markets.domains.restrictions import NAMED
from matchproof.markets.feasible import read_further_constraints
from matchproof.markets.features import Feature
from matchproof.markets.market import KINDS, features_of
from matchproof.markets.text import Has, Reworded, Term, Text
from matchproof.mechanisms.registry import mechanisms_of, with_options_in_prose
from matchproof.properties.registry import properties_of

_FAULTS = {
    "crash": "stops with an error on some market",
    "infeasible": "returns no feasible outcome on some market",
    "nondeterministic": "gives two different outcomes on one market",
}


def mechanism_name(name: str, kind: str) -> str:
    """A built-in one within a sentence: "the eating-trading mechanism"."""
    found = mechanisms_of(kind).get(name)
    return (found.called or f"the {name} mechanism") if found else f"the mechanism “{name}”"


def property_name(name: str, kind: str) -> str:
    """A built-in one as a noun: "swap monotonicity"."""
    found = properties_of(kind).get(name)
    return (found.noun or name.replace("-", " ")) if found else f"“{name}”"


def capitalised(text: str) -> str:
    return _with_first_letter(text, str.upper)


def _with_first_letter(text: str, change: Callable[[str], str]) -> str:
    """A name or a formula stays as it is."""
    if type(text) is Text and text:
        first, *rest = filter(None, text.parts)
        return Text.of([_with_first_letter(first, change), *rest])
    return text if isinstance(text, Text) else change(text[:1]) + text[1:]


class Defined(NamedTuple):
    """A property in the words of its declaration. A user's axiom that has no docstring has only its `source`."""

    noun: str
    summary: str
    source: str = ""


@dataclass(frozen=True)
class Names:
    """What the names in one piece of evidence stand for. Those in `own` are a user's, whatever they look like.

    `called` has the words that she wants for them in prose.
    """

    kind: str
    own: frozenset[str] = frozenset()
    called: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, evidence: Counterexample, called: Mapping[str, str] | None = None) -> Names:
        query = evidence["query"]
        keys = ("own_property", "own", "own_properties", "axioms")
        own = frozenset(name for key in keys for name in _listed(query.get(key)))
        return cls(evidence.market.kind, own, called or {})

    def is_mechanism(self, name: str) -> bool:
        return name not in self.own and name in mechanisms_of(self.kind)

    def noun(self, name: str) -> str:
        if self.is_mechanism(name):
            return mechanism_name(name, self.kind)
        if name not in self.own and name in properties_of(self.kind):
            return property_name(name, self.kind)
        return self.called.get(name) or _quoted(name)

    def in_paper(self, text: str) -> str:
        """The text with prose in the place of command-line names."""
        match text:
            case Reworded():
                return self.in_paper(text.in_paper)
            case Has():
                return self.predicate(text.names, true=text.true, of_mechanism=text.of_mechanism)
            case Term():
                known = text in self.own or text in mechanisms_of(self.kind) or text in properties_of(self.kind)
                noun = self.noun(str(text)) if known else self.called.get(text, str(text))
                is_a_set = noun.startswith("the ") and text not in self.own and text in properties_of(self.kind)
                return f"membership of {noun}" if is_a_set else noun
            case Text() if type(text) is Text:
                return Text.of(map(self.in_paper, text.parts))
        return text

    def predicate(self, names: Iterable[str], *, true: bool = True, of_mechanism: bool = False) -> str:
        """ "is stable and strategy-proof and satisfies bounded envy"; or that it has none of them."""
        by_verb: dict[str, list[str]] = {}
        for name in names:
            verb, rest = self._verb(name, true, of_mechanism)
            by_verb.setdefault(verb, []).append(rest)
        verbs = sorted(by_verb, key=lambda verb: not verb.startswith("is"))
        if not true:
            return in_words(f"{verb} {rest}" for verb in verbs for rest in by_verb[verb])
        return " and ".join(f"{verb} {in_words(by_verb[verb])}" for verb in verbs)

    def _verb(self, name: str, true: bool, of_mechanism: bool) -> tuple[str, str]:
        if self.is_mechanism(name):
            if of_mechanism:
                return "agrees with" if true else "differs from", self.noun(name)
            return "is" if true else "is not", f"the outcome of {self.noun(name)}"
        found = None if name in self.own else properties_of(self.kind).get(name)
        if not (found and (adjective := found.adjective)):
            return "satisfies" if true else "does not satisfy", self.noun(name)
        if of_mechanism and adjective.startswith("in "):
            return "always yields an outcome" if true else "does not always yield an outcome", adjective
        opposite = adjective.removeprefix("non-").removeprefix("not ")
        return ("is", adjective) if true else ("is", opposite) if opposite != adjective else ("is not", adjective)


def _listed(given: object) -> list[str]:
    return [str(name) for name in (given if isinstance(given, list | dict) else [given] if given else [])]


def _quoted(name: str) -> str:
    taken = any(name in mechanisms_of(kind) or name in properties_of(kind) for kind in KINDS)
    return f"“{name}” (not the built-in one of that name)" if taken else f"“{name}”"


def subject(evidence: Counterexample, names: Names) -> str:
    """The mechanism that was checked, with its options."""
    query, kind = evidence["query"], evidence.market.kind
    if "own_mechanism" in query:
        own = str(query["own_mechanism"])
        name, variants = names.called.get(own) or f"the mechanism {_quoted(own)}", {}
    else:
        found = mechanisms_of(kind).get(str(query.get("mechanism")))
        name, variants = mechanism_name(str(query.get("mechanism")), kind), dict(found.variants) if found else {}
    options = query.get("options")
    return with_options_in_prose(name, variants, options if isinstance(options, dict) else {})


def property_names_in(evidence: Counterexample) -> list[str]:
    """What the evidence shows something to have or to lack. In a formula, mechanisms are among these."""
    query, witness = evidence["query"], evidence.witness
    if witness.get("type") in ("fault", "no-outcome"):
        return []
    of_query = (query.get(key) for key in ("property", "own_property", "properties", "own_properties"))
    of_witness = (witness.get(key) for key in ("holds", "fails", "gives") if "formula" in query)
    return [name for given in (*of_query, *of_witness) for name in _listed(given)]


def own_names_in(evidence: Counterexample) -> list[str]:
    """The user's functions and axioms, those that her axioms compare with included."""
    compared = (run.get("by") for run in evidence.witness.get("runs", ()) if isinstance(run, dict))
    functions = [*_listed(evidence["query"].get("own_mechanism")), *(str(by) for by in compared if by)]
    return list(dict.fromkeys([*(x.removeprefix(OWN_MECHANISM) for x in functions), *sorted(Names.of(evidence).own)]))


def definitions(evidence: Counterexample, names: Names) -> list[Defined]:
    """Those of the properties that replayed evidence is about."""
    axioms, found = evidence["query"].get("axioms", {}), []
    for name in property_names_in(evidence):
        if name in axioms:
            own = stored_definition(name, axioms[name])
            found.append(Defined(names.noun(name), own.summary, "" if own.summary else own.text or ""))
        elif name not in names.own and (prop := properties_of(names.kind).get(name)):
            found.append(Defined(names.noun(name), _with_first_letter(prop.summary, str.lower)))
    if constraint := evidence["market"].get("feasible"):
        own = stored_definition(constraint["name"], constraint)
        found.append(Defined(f"the constraint {_quoted(own.name)}", own.summary, "" if own.summary else own.text or ""))
    return found


def what_it_shows(evidence: Counterexample, names: Names | None = None) -> str:
    """One sentence, with no full stop. It takes the evidence at its word, so replay it first."""
    query, witness, names = evidence["query"], evidence.witness, names or Names.of(evidence)
    sort = "random" if query.get("lotteries") else "deterministic"
    listed = property_names_in(evidence)
    match query.get("type"):
        case "check":
            broke = {
                "fault": _FAULTS.get(evidence.fault or "", "fails to run"),
                "no-outcome": "has no outcome on some market",
            }
            finding = broke.get(str(witness.get("type"))) or names.predicate(listed, true=False, of_mechanism=True)
            return capitalised(f"{subject(evidence, names)} {finding}{_setting(evidence)}")
        case "exists":
            return f"No {sort} mechanism {names.predicate(listed, of_mechanism=True)}{_setting(evidence)}"
        case "ask" | "every-mechanism":
            of_mechanism = query["type"] == "every-mechanism"
            fails = [*_listed(witness.get("fails")), *_listed(witness.get("gives"))]
            has = names.predicate(_listed(witness.get("holds")), of_mechanism=of_mechanism)
            lacks = names.predicate(fails, true=False, of_mechanism=of_mechanism) if fails else ""
            # A mechanism in evidence is a finite table, and may have no extension to larger markets.
            some = (
                f"On the markets examined{_domain(evidence)}, some {sort} mechanism"
                if of_mechanism
                else f"Some {_outcome(evidence)}"
            )
            return f"{some} {', but '.join(filter(None, (has, lacks)))}{_constraints(evidence)}"
    lemma = find_lemma(str(query.get("name")))
    text = names.in_paper(lemma.text) if lemma else evidence.statement
    return f"It is not true that {text.rstrip('.')}"


def formula_in_words(evidence: Counterexample, names: Names | None = None) -> str:
    """What `ask` was asked: "every matching that is Pareto efficient is in the core"."""
    query, names = evidence["query"], names or Names.of(evidence)
    of_mechanism = query["type"] == "every-mechanism"

    def words(formula: Formula, true: bool = True, *, inner: bool = False) -> str:
        parts = formula.parts
        if isinstance(formula, Atom):
            return names.predicate([formula.name], true=true, of_mechanism=of_mechanism)
        if isinstance(formula, Not):
            return words(parts[0], not true, inner=inner)
        if isinstance(formula, Junction):
            text = (" or " if formula.decisive == true else " and ").join(words(x, true, inner=True) for x in parts)
        else:
            text = f"{words(parts[0], inner=True)} just when it {words(parts[1], true, inner=True)}"
        return f"({text})" if inner else text

    formula = parse_formula(query["formula"])
    sort = "random" if query.get("lotteries") else "deterministic"
    every = f"every {sort} mechanism on those markets" if of_mechanism else f"every {_outcome(evidence)}"
    if isinstance(formula, Implication):
        return f"{every} that {words(formula.sides[0])} also {words(formula.sides[1])}"
    return f"{every} {words(formula)}"


def _domain(evidence: Counterexample) -> str:
    """The file lists the rankings that are allowed. Its record may have their name."""
    if not Domains.read(evidence.witness.get("lists")).restricted:
        return ""
    scope = evidence["found_by"].get("scope")
    name = next((name for name in NAMED if isinstance(scope, dict) and scope.get("domain") == name), None)
    return f", with {name} rankings" if name else ", with a restricted domain of rankings"


def _constraints(evidence: Counterexample) -> str:
    found = read_further_constraints(evidence["market"])
    return f" when {in_words(constraint.describe() for constraint in found)}" if found else ""


def _setting(evidence: Counterexample) -> str:
    """What the market adds to its usual model, where the same mechanism may well have the property."""
    market = evidence["market"]
    if constraints := _constraints(evidence):
        return constraints
    if "choice" in market:
        [key] = market["choice"]
        return f" under {'choice rules' if key == 'rules' else key}"
    if any(market.get(key) for key in ("floors", "ceilings")):
        return " when shares have floors or ceilings"
    return " when there is a status quo" if market.get("status_quo") else ""


def _outcome(evidence: Counterexample) -> str:
    features = features_of(evidence.market.kind)
    if Feature.MONEY in features:
        return "matching with prices"
    if evidence["query"].get("lotteries"):
        return "random assignment"
    return "assignment" if Feature.SHARES in features else "matching"
