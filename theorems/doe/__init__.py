"""Doe (2024), "Matching with a Status Quo: The Agreeable Core"."""

from matchproof.theorems.doe import algorithms, applications, examples, incentives, lattice, paths

CLAIMS = [claim for part in (examples, algorithms, paths, incentives, lattice, applications) for claim in part.CLAIMS]
