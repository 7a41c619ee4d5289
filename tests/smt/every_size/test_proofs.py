"""The proofs of the ledger go through with seeds that certify never uses, and fail when they are broken."""

from functools import cache
from importlib.util import find_spec

import pytest

from matchproof.search.engines.every_size.real_markets import real_markets
from matchproof.search.runtime.settings import Settings
from matchproof.smt.every_size import proving
from matchproof.smt.every_size.arguments import Obligation
from matchproof.smt.every_size.conformance import Departure, Follower
from matchproof.smt.every_size.logic import AGENTS, FALSE, both, every, whole
from matchproof.smt.every_size.machines import Measure
from matchproof.smt.every_size.markets import HOUSING
from matchproof.smt.every_size.models.auction import TransferableAuction
from matchproof.smt.every_size.models.moving import WaitingList
from matchproof.smt.every_size.models.trading_cycles import TradingCycles
from matchproof.smt.every_size.proving import unproved
from matchproof.theorems import every_size
from matchproof.theorems.every_size import EverySize
from matchproof.theorems.ledger import select_claims

CLAIMS = {claim.id: [check for check in claim.checks if isinstance(check, EverySize)] for claim in select_claims()}
NAMED = {c.derivations: (c, f"{name}-{k}") for name, checks in CLAIMS.items() for k, c in enumerate(checks)}
PROOFS = dict(NAMED.values())
LITTLE_WORK = 100_000
FIRST = proving.ATTEMPTS[:1]
OTHER_SEEDS = [each._replace(seed=77 + each.seed) for each in proving.ATTEMPTS]


@cache
def derivations(check):
    return check.derivations()


# The classics are proved from code. They have no machine, and their derivations take long to make.
MODELLED = [check for check, name in PROOFS.items() if not name.startswith("classics.")]
MACHINES = list(dict.fromkeys(m for check in MODELLED for each in derivations(check) for m in each.machines))
obligations_of = cache(lambda machine: machine.obligations())


def obligations(check):
    own = [obligation for derivation in derivations(check) for obligation in derivation.obligations]
    return own or [o for derivation in derivations(check) for m in derivation.machines for o in obligations_of(m)]


def goes_through(obligation, work=LITTLE_WORK):
    return unproved([obligation], FIRST, work) is None


def breaks(obligations, fact):
    """Whether an obligation that takes little work cannot be proved without the fact."""
    return any(
        len(broken.given) < len(whole.given) and not goes_through(broken, LITTLE_WORK) and goes_through(whole)
        for whole in obligations
        for broken in [whole.without(fact)]
    )


def test_the_claims_that_hold_at_every_size():
    in_part = {name for name, checks in CLAIMS.items() if any(check.leaves for check in checks)}
    assert in_part == {"yu-zhang.proposition-1", "quint.lemma-2-held-offers", "bade-mandler.theorem-1"}
    assert sum(map(bool, CLAIMS.values())) - len(in_part) == 31
    for claim in select_claims():
        assert not isinstance(claim.checks[0], EverySize)  # each keeps its bounded search


@pytest.mark.slow
@pytest.mark.parametrize("check", PROOFS, ids=PROOFS.get)
def test_a_proof_needs_no_luck_and_fails_when_broken(check):
    assert unproved((o for derivation in derivations(check) for o in derivation.obligations), OTHER_SEEDS) is None
    assert breaks(obligations(check), check.needs)


@pytest.mark.slow
@pytest.mark.parametrize("machine", MACHINES, ids=lambda machine: machine.name)
def test_a_machine_needs_no_luck_and_fails_when_broken(machine):
    assert unproved(obligations_of(machine), OTHER_SEEDS) is None
    assert breaks(obligations_of(machine), machine.needs)


@pytest.mark.parametrize("machine", MACHINES, ids=lambda machine: machine.name)
def test_real_runs_make_every_kind_of_step(machine):
    made = {
        seen.step for market in real_markets(machine.kind)[-60:] for _, run in machine.cases(market) for seen in run
    }
    assert made - {None} == {step.name for step in machine.steps}


@pytest.mark.slow
def test_shipped_invariants_are_proved_and_where_they_fail_others_are_found(monkeypatch, tmp_path):
    [check] = CLAIMS["classics.school-dictatorship-truthful"]
    boast = '"invariants":[{"words":"a boast","formula":["false"]},'
    (path := tmp_path / "invariants.json").write_text(
        every_size.INVARIANTS.read_text().replace('"invariants":[', boast)
    )
    monkeypatch.setattr(every_size, "INVARIANTS", path)
    assert "a boast" in unproved(check.derivations()[0].obligations, FIRST).name
    result = check.run(Settings(), False)
    assert result.every_size and "a boast" not in str(result.details["invariants"])


def first_failure(machine):
    return unproved(machine.obligations(), FIRST, LITTLE_WORK).name


def test_each_kind_of_obligation_can_fail():
    class WrongStart(WaitingList):
        def start(self):
            return {**super().start(), "gets": lambda i: HOUSING.objects.members.none}

    class Stuck(WaitingList):
        def _may_move(self, s, move):
            return {"never": FALSE}

    class Endless(WaitingList):
        def __init__(self, market):
            super().__init__(market)
            self.measures = [Measure((AGENTS,), lambda s, i: whole(0))]

    class Boasting(WaitingList):
        def description(self, s):
            return {"all are housed": every(AGENTS, lambda i: HOUSING.objects.members.has(s.gets(i)))}

    assert "at the start" in first_failure(WrongStart(HOUSING))
    assert "a step is possible" in first_failure(Stuck(HOUSING))
    assert "a measure falls" in first_failure(Endless(HOUSING))
    assert "at the end" in first_failure(Boasting(HOUSING))
    for broken in (WrongStart, Stuck, Endless, Boasting):
        with pytest.raises(Departure):
            list(map(Follower(broken(HOUSING)).follow, real_markets("housing")))


def test_the_auction_fails_without_the_unit_that_the_paper_forgot():
    class AsPrinted(TransferableAuction):
        def invariant(self, s):
            printed = every(AGENTS, AGENTS, lambda i, j: s.offer(i, j) <= s.price(j))
            return {**super().invariant(s), "(4.10)": printed}

    assert first_failure(AsPrinted()).endswith("(4.10)")
    with pytest.raises(Departure, match=r"4\.10"):
        list(map(Follower(AsPrinted()).follow, real_markets("money")))


def test_giving_up_is_no_proof():
    hard = TradingCycles(HOUSING).obligations()[1]
    assert goes_through(hard, proving.WORK) and not goes_through(hard, 10)


@pytest.mark.skipif(not find_spec("cvc5"), reason="needs the extra cvc5")
def test_cvc5_reads_the_obligations_and_can_disagree():
    from matchproof.smt.solver import Disagreement

    assert all(map(proving.confirmed_by_cvc5, WaitingList(HOUSING).obligations()))
    with pytest.raises(Disagreement):
        proving.confirmed_by_cvc5(Obligation("false", {"true": both()}, FALSE))
