from faults.planting import Fault


def proofs_of(claim):
    return "smt.every_size.test_commands:test_the_proofs_alone_notice", (claim,)


SCHEMAS = "smt.every_size.test_trusted_base:test_"

TTC, PROPOSALS = "mechanisms.trading_cycles.houses:", "mechanisms.deferred_acceptance.proposals:proposal_steps"
PROGRAMS = "smt.programs.test_translation:test_generated_programs", (range(40),)

FAULTS = [
    Fault(
        "the exchange mishandles cycles of four pairs or more",
        "mechanisms.trading_cycles.two_sided:_sittings",
        "yield Sitting(standing, cycle)",
        "yield Sitting(standing, cycle if len(cycle) < 8 else {b: a for a, b in cycle.items()})",
        *proofs_of("doe.lemma-2"),
    ),
    Fault(
        "a worker stops after four proposals",
        PROPOSALS,
        "else filter(seats.__contains__, proposers.rankings[proposer])",
        "else filter(seats.__contains__, proposers.rankings[proposer][:4])",
        *proofs_of("doe.da-ttc-strategyproof"),
    ),
    Fault(
        "the sixth worker is forgotten",
        PROPOSALS,
        "reversed(free) if free[proposer]]",
        "reversed(free) if free[proposer] and proposer not in list(free)[5:6]]",
        *proofs_of("doe.da-ttc-strategyproof"),
    ),
    Fault(
        "the sixth student is forgotten",
        PROPOSALS,
        "reversed(free) if free[proposer]]",
        "reversed(free) if free[proposer] and proposer not in list(free)[5:6]]",
        *proofs_of("classics.abdulkadiroglu-sonmez-2003-stable"),
    ),
    Fault(
        "a front of five promotes no tenant",
        f"{TTC}request_steps",
        "tenant not in front:",
        "tenant not in front and len(front) < 5:",
        *proofs_of("abdulkadiroglu-sonmez.theorem-3"),
    ),
    Fault(
        "ttc stops once seven agents are served",
        f"{TTC}trading_steps",
        "while waiting and houses:",
        "while waiting and houses and len(served) < 7:",
        *proofs_of("abdulkadiroglu-sonmez.proposition-1"),
    ),
    Fault(
        "from eight agents on, ttc forgets the tenants",
        f"{TTC}trading_steps",
        "in market.tenants.items()}",
        "in market.tenants.items() if len(market.agents) < 8}",
        *proofs_of("abdulkadiroglu-sonmez.proposition-2"),
    ),
    Fault(
        "from eight agents on, the tuned ttc forgets the tenants",
        f"{TTC}tuned_ttc",
        "in market.tenants.items()}",
        "in market.tenants.items() if len(market.agents) < 8}",
        *proofs_of("abdulkadiroglu-sonmez.proposition-2"),
    ),
    Fault(
        "from six traders on, a rejected offer rises by two",
        "mechanisms.prices.auction:Auction.play_round",
        "[house] += 1",
        "[house] += 1 + (len(self.market.agents) > 5)",
        *proofs_of("quint.theorem-4-1-repaired"),
    ),
    Fault(
        "from five objects on, a trader takes half of what she is due",
        "mechanisms.balanced_trading.endowments:steps",
        "step.demands[agent], amount)",
        "step.demands[agent], amount / (1 + (len(exchange.market.objects) > 4)))",
        *proofs_of("yu-zhang.proposition-2-2"),
    ),
    Fault(
        "in a translation, a removal leaves the size as it was",
        "smt.programs.changes:removing",
        "size=old.size - count(goes)",
        "size=old.size",
        *PROGRAMS,
    ),
    Fault(
        "in a translation, a list is reversed without its indexes",
        "smt.programs.sequences:backwards",
        "collection.size - 1 if",
        "collection.size if",
        *PROGRAMS,
    ),
    Fault(
        "in a translation, a filter keeps the size of what it filters",
        "smt.programs.library:Functions._applied",
        "whole=False",
        "whole=stream.whole",
        "smt.programs.test_translation:test_what_generated_programs_seldom_show",
        (["n = len(list(filter(lambda j: j != i, line)))"],),
    ),
    Fault(
        "the instances of each alternative are all supposed",
        "smt.every_size.proving:instances",
        "(both if z3.is_and(fact) else either)",
        "both",
        "smt.programs.test_translation:test_instances_follow_from_their_fact",
        (),
    ),
    Fault(
        "from five agents on, free houses point to the last in line",
        "mechanisms.trading_cycles.houses:trading_steps",
        "line = iter(market.order)",
        "line = iter(market.order[:: -1 if len(market.order) > 4 else 1])",
        *proofs_of("abdulkadiroglu-sonmez.proposition-2"),
    ),
    Fault(
        "ttc returns something else than its steps gave",
        "mechanisms.trading_cycles.houses:ttc",
        "    return matching",
        "    return market.matching(market.tenants) if len(market.agents) > 6 else matching",
        *proofs_of("abdulkadiroglu-sonmez.proposition-1"),
    ),
    Fault(
        "a firm who took her worker back stays open to others",
        "mechanisms.deferred_acceptance.proposals:proposal_steps",
        "closed.add(receiver)",
        "pass",
        *proofs_of("doe.lemma-1"),
    ),
    Fault(
        "a rejected offer rises by two",
        "mechanisms.prices.auction:Auction.play_round",
        "[house] += 1",
        "[house] += 2",
        *proofs_of("quint.theorem-4-1-repaired"),
    ),
    Fault(
        "a trader takes half of what she is due",
        "mechanisms.balanced_trading.endowments:steps",
        "step.demands[agent], amount)",
        "step.demands[agent], amount / 2)",
        *proofs_of("yu-zhang.proposition-2-2"),
    ),
    Fault(
        "any map of a set into itself is taken to be onto",
        "smt.every_size.schemas:permutes",
        "both(_maps_into_itself(domain, member, image), one_to_one)",
        "_maps_into_itself(domain, member, image)",
        f"{SCHEMAS}one_to_one_maps_are_onto",
    ),
    Fault(
        "in a translation, weak dominance is strict",
        "smt.every_size.shares:ShareWords.dominates_at",
        "upper(mine) >= upper(other)",
        "upper(mine) > upper(other)",
        f"{SCHEMAS}a_translation_about_shares_agrees_with_the_axiom",
        ("eene",),
    ),
    Fault(
        "a setting that no model covers is ignored",
        "search.engines.every_size.goals:covered",
        " and scope[name] != flag.default",
        " and False",
        "smt.every_size.test_commands:test_a_setting_that_no_model_covers_gets_no_proof",
    ),
]
