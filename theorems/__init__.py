"""The ledger: a module or package a paper, a short declaration a claim."""
