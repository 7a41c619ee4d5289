"""Properties of shares as linear conditions, which Z3 can search and which Farkas multipliers can refute."""
