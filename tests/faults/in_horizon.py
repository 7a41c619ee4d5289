from faults.planting import Fault

_CLAIM = "bade-mandler."
_CASES = "api.cases.test_horizon:test_cases"
_PATHS = "search.test_horizon:test_the_paths_agree_with_the_states"
_ADMISSIBLE = "mechanisms.test_horizon:test_every_round_is_admissible"
_PRICES = "properties.test_horizon:test_prices_are_an_equilibrium_or_the_obstacle_is_confirmed"

FAULTS = [
    Fault(
        "modified-ttc never offers a discarded object",
        "mechanisms.trading_cycles.stage:Stage.favourite",
        "if not taken[agent + offset]:",
        "if not taken[agent + offset] and self.offset[agent + offset] is None:",
        _CLAIM + "theorem-1",
    ),
    Fault(
        "a limit is extrapolated from the rounds alone",
        "mechanisms.trading_cycles.stage:Stage._is_shifted",
        "return False",
        "return True",
        _CLAIM + "theorem-1",
    ),
    Fault(
        "a ray is declared among agents who are not periodic",
        "mechanisms.trading_cycles.stage:Stage.follow",
        "undisturbed = self.top + 2 * self.lifespan",
        "undisturbed = self.top - 2",
        _ADMISSIBLE,
        ("least-first", 1),
    ),
    Fault(
        "the least agent is passed over",
        "mechanisms.trading_cycles.stage:Stage.least_chain",
        "if bound == least:",
        "if bound >= least:",
        "mechanisms.test_horizon:test_the_least_agent_leaves_first_even_inside_limits",
    ),
    Fault(
        "truncated markets give each agent her own object",
        "mechanisms.trading_cycles.limit_equilibrium:truncated_ttc",
        "offsets[member - 1] = offset",
        "offsets[member - 1] = 0",
        _CLAIM + "theorem-2",
    ),
    Fault(
        "a block of the core needs every member to gain",
        "markets.horizon.reallocation:better_moves",
        "all_gain or not own",
        "notion or not own",
        _CASES,
    ),
    Fault(
        "blocks without disposal may waste objects",
        "markets.horizon.reallocation:_lasso",
        "(after & 1 or not onto)",
        "True",
        _CASES,
    ),
    Fault(
        "price loops are sought only in the first period",
        "markets.horizon.prices:_window",
        "+ market.lifespan + envy.period * (2 * market.lifespan**2 + 1)",
        "",
        _PATHS,
        ("competitive",),
    ),
    Fault(
        "only the unsold object of a ray is free",
        "markets.horizon.prices:envied_ray",
        "enumerate(ray, 1)",
        "enumerate(ray[:1], 1)",
        _PRICES,
    ),
    Fault(
        "the encoding sees no infinite path",
        "smt.horizon.paths:Paths.endless",
        "greatest=True",
        "greatest=False",
        _PATHS,
        ("core",),
    ),
    Fault(
        "the encoding stops before its fixed point",
        "smt.horizon.paths:Paths._downwards",
        "range(facts + 1)",
        "range(1)",
        _PATHS,
        ("core",),
    ),
    Fault(
        "the encoding lets the last objects go twice",
        "smt.horizon.market:SymbolicPeriodicMatching.constraints",
        "sum(self.shape) + market.template.lifespan + 1",
        "sum(self.shape) - 1",
        "search.test_horizon:test_enumeration_and_z3_admit_exactly_the_rational_matchings",
    ),
]
