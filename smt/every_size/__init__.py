"""Proofs for markets of every size: formulas over uninterpreted agents and objects, and algorithms as invariants."""
