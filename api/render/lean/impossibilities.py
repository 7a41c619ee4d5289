"""The theorem that no mechanism has some axioms, by the cases of a stored proof about matchings."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain
from typing import cast

from matchproof.checker.impossibility.failures import AxiomFailure
from matchproof.checker.impossibility.matchings import CheckedStep, checked_steps
from matchproof.checker.impossibility.proofs import Impossibility, NoMechanism
from matchproof.checker.impossibility.steps import Empty, Suppose
from matchproof.checker.properties import PlainProperty
from matchproof.logic.definitions import Definition
from matchproof.logic.nodes import Apply, Node, Quantifier, Variable
from matchproof.logic.typing_rules import quoted
from matchproof.logic.vocabulary import RESHAPING
from matchproof.markets.allocation import AllocationMarket
from matchproof.markets.market import Market
from matchproof.markets.outcomes import Matching, Outcome
from matchproof.render.lean.counterexamples import definition_of
from matchproof.render.lean.files import LOOK_UP, LeanFile
from matchproof.render.lean.model import Model, listed, translatable
from matchproof.render.lean.names import refusal
from matchproof.render.lean.tactics import TACTIC, Prover, matchings_listed

NAME = "impossibility"
VALID = (
    "A valid market has the agents, objects, supplies, owners and priorities of `market`, and any allowed reports. "
    "A mechanism for more markets is also one for these."
)


def _require_valid_markets(definition: Definition) -> None:
    """An axiom that reached other markets would ask more of the mechanism in Lean than it does in the evidence."""
    nodes = list(definition.formula.walk())
    ranges = {node.variable: node.parts[0] for node in nodes if isinstance(node, Quantifier)}

    def origin(node: Node) -> Node:
        return origin(node.definition) if isinstance(node, Variable) and node.definition else node

    for node in nodes:
        if not isinstance(node, Apply):
            continue
        stays = node.word.method not in RESHAPING
        if node.word.method == "reporting":
            report = origin(node.parts[2])
            source = origin(ranges.get(report, report)) if isinstance(report, Variable) else report
            is_allowed = isinstance(source, Apply) and source.word.method in ("ranking", "rankings")
            stays = is_allowed and origin(source.parts[1]) is origin(node.parts[1])
        if not stays:
            raise refusal(f"{definition.name} may leave the valid markets, in {quoted(node.source)}")


class Hypothesis:
    """That `f` is feasible and has the axioms at each valid market. In a proof it is called `has`."""

    def __init__(
        self, market: AllocationMarket, proof: Impossibility, properties: Sequence[PlainProperty], *, shares: bool
    ) -> None:
        self.definitions = {prop.name: definition_of(prop) for prop in properties}
        for definition in self.definitions.values():
            _require_valid_markets(definition)
        if proof.other_markets:
            raise refusal("the proof compares markets that differ in more than the reports")
        self.profiles = proof.confirmable(market, properties)
        file = self.file = LeanFile(Model(market, proof.domains, shares=shares))
        self.axioms = {name: file.axioms.add(definition) for name, definition in self.definitions.items()}
        file.axioms.words.add("misreports")
        file.define("Valid", "Market → Prop", "market.Misreport market.players", VALID)
        for number, profile in enumerate(self.profiles.markets, 1):
            file.work.spend(2 * TACTIC)
            file.define(f"P{number}", "Market", file.model.other_market(profile))
            file.theorem(f"valid{number}", f": Valid P{number}", ["unfold Valid", "decide +kernel"])

    def at(self, profile: int, name: str | None = None) -> str:
        """The proof of one axiom there, or else of feasibility."""
        place = 0 if name is None else 1 + list(self.axioms).index(name)
        path = [".2"] * place + ([".1"] if place < len(self.axioms) else [])
        return f"(has P{profile + 1} valid{profile + 1}){''.join(path)}"

    def refuted(self, proof: Iterable[str]) -> LeanFile:
        parts = ["m.AllowsShares (f m)" if self.file.model.shares else "m.Allows (f m)"]
        for name, axiom in self.axioms.items():
            parts.append(f"{axiom} m {'f' if self.definitions[name].of_mechanism else '(f m)'}")
        self.file.theorem(
            NAME,
            ": ¬ ∃ f : Mechanism, ∀ m, Valid m →\n    " + "\n    ∧ ".join(parts),
            ["rintro ⟨f, has⟩", *proof],
            "No mechanism is feasible and has all the axioms at every valid market.",
        )
        return self.file


def _option(profile: int, option: int) -> str:
    return f"M{profile + 1}_{option + 1}"


class _Cases:
    """In the proof, `out_M2_1` says that f P2 is not M2_1, and `is2` says what f P2 is."""

    def __init__(self, hypothesis: Hypothesis, options: Sequence[Sequence[Matching]]) -> None:
        self._hypothesis, self._file, self._options = hypothesis, hypothesis.file, options
        self._markets = hypothesis.profiles.markets
        self._left = [set(range(len(each))) for each in options]
        self._supposed: list[list[set[int]]] = []
        self._conflicts: dict[str, str] = {}
        definitions = hypothesis.definitions
        of_outcomes = (name for name in definitions if not definitions[name].of_mechanism)
        self._of_outcomes = sorted(of_outcomes, key=lambda name: definitions[name].formula.size)
        for profile in range(len(options)):
            self._list_options(profile)

    def _list_options(self, profile: int) -> None:
        file, market, number = self._file, self._markets[profile], profile + 1
        cases = []
        for option, matching in enumerate(self._options[profile]):
            name = file.define(_option(profile, option), "Matching", file.model.outcome(market, matching))
            cases.append(f"x = {name}")
        file.work.spend(TACTIC + matchings_listed(market))
        prover, definitions = Prover(file.model, {}, file.work), self._hypothesis.definitions
        for matching in market.outcomes.matchings():
            if matching not in self._options[profile]:
                for name in self._of_outcomes:
                    if prover.truth(definitions[name], market, matching) is False:
                        break
        axioms = [f"{self._hypothesis.axioms[name]} P{number} x" for name in self._of_outcomes]
        cases.append(f"¬ ({' ∧ '.join(axioms) or 'True'})")
        file.theorem(f"options{number}", f": ∀ x, P{number}.Allows x → {' ∨ '.join(cases)}", ["decide +kernel"])

    def _each(self, profile: int, refute: Callable[[int], list[str]]) -> list[str]:
        """Refute each option that is left at the profile."""
        hypothesis, number, count = self._hypothesis, profile + 1, len(self._options[profile])
        patterns = " | ".join([*[f"is{number}"] * count, "lacks"])
        lines = [f"rcases options{number} _ {hypothesis.at(profile)} with {patterns}"]
        for option in range(count):
            is_left = option in self._left[profile]
            head, *rest = refute(option) if is_left else [f"exact out_{_option(profile, option)} is{number}"]
            lines += [f"· {head}", *(f"  {line}" for line in rest)]
        axioms = [hypothesis.at(profile, name) for name in self._of_outcomes] or ["trivial"]
        self._file.work.spend(10 * len(lines))
        return [*lines, f"· exact lacks {axioms[0] if len(axioms) == 1 else '⟨' + ', '.join(axioms) + '⟩'}"]

    def _conflict(self, failure: AxiomFailure, fixed: Sequence[int]) -> list[str]:
        """The profiles that it rests on, but for those that are `fixed`, have one option left."""
        for profile in failure.given:
            if profile not in fixed:
                return self._each(profile, lambda _: self._conflict(failure, [*fixed, profile]))  # noqa: B023
        given = cast(Mapping[int, Matching], failure.given)
        pairs = listed(f"(P{k + 1}, {_option(k, self._options[k].index(x))})" for k, x in given.items())
        name, file = failure.prop.name, self._file
        claim = f"{{f}} (given : Gives f {pairs}) : ¬ {self._hypothesis.axioms[name]} P{failure.at + 1} f"
        if claim not in self._conflicts:
            runs: dict[Market, Outcome] = {self._markets[k]: x for k, x in given.items()}
            prover, definition = Prover(file.model, runs, file.work, LOOK_UP), self._hypothesis.definitions[name]
            proof = prover.proof(definition, self._markets[failure.at], False, failure.reason.values)
            self._conflicts[claim] = file.theorem(f"conflict{len(self._conflicts) + 1}", claim, proof)
        known = " <| ".join([*(f".cons is{k + 1}" for k in given), ".nil"])
        return [f"exact {self._conflicts[claim]} ({known}) {self._hypothesis.at(failure.at, name)}"]

    def lines(self, checked: CheckedStep) -> list[str]:
        step, profile, number = checked.step, checked.step.profile, checked.step.profile + 1
        if isinstance(step, Empty):
            lines = self._each(profile, lambda _: [])
            if checked.refutes:
                self._left = self._supposed.pop()
                self._left[checked.refutes.profile].discard(checked.refutes.option)
            return lines
        option = _option(profile, step.option)
        lines = [f"have out_{option} : f P{number} ≠ {option} := by", f"  intro is{number}"]
        if isinstance(step, Suppose):
            self._supposed.append([set(each) for each in self._left])
            for other in sorted(self._left[profile] - {step.option}):
                name = _option(profile, other)
                lines.append(f"  have out_{name} : f P{number} ≠ {name} := by rw [is{number}]; decide +kernel")
            self._left[profile] &= {step.option}
            return lines
        if step.by == profile:
            proof = self._conflict(checked.failures[step.option], [profile])
        else:
            proof = self._each(step.by, lambda other: self._conflict(checked.failures[other], [profile, step.by]))
        self._left[profile].discard(step.option)
        return [*lines, *(f"  {line}" for line in proof)]


def of_matchings(market: Market, proof: NoMechanism, properties: Sequence[PlainProperty]) -> LeanFile:
    hypothesis = Hypothesis(translatable(market), proof, properties, shares=False)
    if "assignments" in hypothesis.file.axioms.words:
        raise refusal("an axiom compares the matchings with all shares")
    pairs = zip(hypothesis.profiles.markets, proof.options)
    options = [[cast(Matching, m.read_outcome({"matching": x})) for x in each] for m, each in pairs]
    for matching in chain(*options):  # what shows that a matching fails is often one that passes
        if matching not in hypothesis.file.model.likely:
            hypothesis.file.model.likely.append(matching)
    cases, lines = _Cases(hypothesis, options), []
    of_mechanisms = [prop for prop in properties if prop.of_mechanism]
    for checked in checked_steps(hypothesis.profiles, options, proof.proof, of_mechanisms):
        lines += ["  " * checked.depth + line for line in cases.lines(checked)]
    return hypothesis.refuted(lines)
