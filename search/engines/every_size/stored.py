"""A proof about a function as a file: its text and its invariants. Replay reads the text, and never runs it."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from dataclasses import replace
from hashlib import sha256
from pathlib import Path
from typing import Any, Literal

import msgspec

from matchproof.checker.files import PROOF, canonical
from matchproof.checker.saving import write_atomically
from matchproof.logic.definitions import Definition, built_in_axioms, stored_definition
from matchproof.markets.errors import InputError, shown
from matchproof.mechanisms.named import lacking_for
from matchproof.search.engines.every_size.from_code import Program
from matchproof.search.engines.every_size.goals import Covered, meeting
from matchproof.search.engines.every_size.verifying import verified
from matchproof.smt.every_size.logic import NoProof
from matchproof.smt.every_size.markets import (
    AGENTS_OWN,
    COMPLETE_LISTS,
    MARKETS,
    NO_OWNERS,
    OBJECTS_OWNED,
    RESTRICTIONS,
    STRICT_PRIORITIES,
)
from matchproof.smt.programs.market import Setting
from matchproof.smt.programs.running import Runner
from matchproof.smt.programs.source import Constant, Text
from matchproof.smt.programs.statements import system_of
from matchproof.smt.programs.storing import StoredLoop, read_loops, stored_loops


class StoredProof(msgspec.Struct, forbid_unknown_fields=True):
    """`own_axiom` has the text of the `axiom`, unless that is built in. `id` is a hash of the rest."""

    format: Literal[1]
    type: str
    axiom: str
    own_axiom: dict[str, Any] | None
    kind: Literal["housing", "priority", "two-sided"]
    seats: bool
    restrictions: list[str]
    functions: list[Text]
    options: dict[str, Constant]
    has_rival: bool
    loops: dict[str, StoredLoop]
    id: str = ""

    def content_id(self) -> str:
        return sha256(canonical(msgspec.to_builtins(msgspec.structs.replace(self, id=""))).encode()).hexdigest()[:32]


def stored(program: Program, name: str, definition: Definition) -> dict[str, Any]:
    market, own = program.setting.market, None if definition.text is None else definition.stored()
    proof = StoredProof(
        1,
        PROOF,
        name,
        own,
        market.kind,  # type: ignore[arg-type]
        market.seats,
        [each.words for each in program.setting.restrictions],
        list(program.texts),
        dict(program.options),
        program.setting.has_rival,
        stored_loops(program.annotations),
    )
    proof.id = proof.content_id()
    return json.loads(msgspec.json.encode(proof))


def save_proof(data: Mapping[str, Any], folder: str | Path) -> Path:
    title = f"proof {msgspec.convert(data['functions'][0], Text).tree().name} {data['axiom']}"
    path = Path(folder, f"{re.sub(r'[^a-z0-9]+', '-', title.lower())[:80].strip('-')}.{data['id'][:12]}.json")
    write_atomically(path, json.dumps(data, indent=1, ensure_ascii=False) + "\n")
    return path


def _covered(proof: StoredProof) -> Covered:
    """Only the classes that a scope can give, so that the description is all that was assumed."""
    owners: list[set[object]] = [set(), {NO_OWNERS}, {AGENTS_OWN}, {AGENTS_OWN, OBJECTS_OWNED}]
    if proof.seats or proof.kind == "priority":
        owners = [set()] if proof.seats else [{NO_OWNERS}]
    free = {COMPLETE_LISTS, STRICT_PRIORITIES} if proof.kind == "priority" else {COMPLETE_LISTS}
    if {RESTRICTIONS.get(words) for words in proof.restrictions} - free not in owners or (
        proof.seats and proof.kind == "housing"
    ):
        raise InputError(f"no scope of {proof.kind} markets has the restrictions {shown(proof.restrictions)}")
    return Covered(
        replace(MARKETS[proof.kind], seats=proof.seats), [RESTRICTIONS[words] for words in proof.restrictions]
    )


def replayed(data: object) -> tuple[str, str, int]:
    """The id, what is proved, and the number of obligations. It raises `NoProof` unless Z3 proves them all."""
    try:
        proof = msgspec.convert(data, StoredProof)
    except msgspec.ValidationError as error:
        raise InputError(f"this is no proof as --save writes it: {error}") from None
    if proof.id != proof.content_id():
        raise NoProof("the id is not that of the contents, so the file was changed")
    if not proof.functions or (proof.own_axiom is None and proof.axiom not in built_in_axioms()):
        raise InputError("the file lacks its function or its axiom")
    among = _covered(proof)
    definition = (
        built_in_axioms()[proof.axiom].definition()
        if proof.own_axiom is None
        else stored_definition(proof.axiom, proof.own_axiom)
    )
    if lacking := lacking_for(definition, proof.kind):
        raise InputError(f"{proof.axiom} is not for {proof.kind} markets, as {lacking}")
    setting = Setting(among.market, among.restrictions, proof.has_rival)
    steps = system_of(proof.functions, setting, proof.options)
    program = Program(proof.functions, proof.options, setting, read_loops(proof.loops, steps, setting), Runner(steps))
    found = verified(program.derivations(lambda described: meeting(described, definition, among)), of_code=True)
    name = proof.functions[0].tree().name + "".join(f" ({key}: {value})" for key, value in proof.options.items())
    for text in proof.functions:  # The text alone would mislead a reader.
        renamed = ((key, it.library) for key, it in text.names.items() if it.library not in (None, key.split(".")[-1]))
        name += "".join(f" (where {key} means {library})" for key, library in renamed)
    axiom = proof.axiom if proof.own_axiom is None else f"its author's axiom {proof.axiom}, as the file has it,"
    return proof.id, f"the function {name} in the file satisfies {axiom} on {among.description}", len(found.obligations)
