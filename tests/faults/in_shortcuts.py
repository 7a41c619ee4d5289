"""Faults in what makes searches fast: the rewriting of users' code, and tables of cases."""

from faults.planting import Fault

_REWRITING = "usercode.rewriting."
_DRAWN = ("differential.test_rewriting:test_drawn_functions_keep_their_meaning", (0, 120))
_NEEDLE = "differential.test_tables:test_one_bad_profile_is_found_at_the_same_place"

FAULTS = [
    Fault(
        "a test with effects is tried early",
        _REWRITING + "purity:readable",
        "raise _Impure",
        "return value",
        *_DRAWN,
    ),
    Fault("a look-up adds a key", _REWRITING + "purity:readable", "dict(value)", "value", *_DRAWN),
    Fault(
        "a loop's variable is left too early",
        _REWRITING + "shortcuts.sublists:_skipping",
        "if to_the_end",
        "if False",
        *_DRAWN,
    ),
    Fault(
        "a loop misses a change to its list",
        _REWRITING + "shortcuts.sublists:_skipping",
        "unknown.members is not members",
        "False",
        *_DRAWN,
    ),
    Fault(
        "a stand-in escapes",
        _REWRITING + "containment:Uses.contains",
        "all(self.contains(use, kind, depth, more) for use in self._reads[name])",
        "bool(more and self and kind and depth + 1)",
        *_DRAWN,
    ),
    Fault(
        "a table clears a run for the first liar alone",
        "search.engines.cases:Table.clears",
        "in groups:",
        "in groups[:1]:",
        _NEEDLE,
        ("strategy-proof",),
    ),
    Fault(
        "a table takes what may be true for what must be",
        "search.engines.cases:_Prospects.where",
        "True in possible_answers",
        "False not in possible_answers",
        "differential.test_tables:test_a_gain_counts_on_rankings_that_the_function_never_asked_about",
    ),
]
