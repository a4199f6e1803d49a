"""Blocks that share limits, by Lagrangian decomposition and a MILP. Start at `decomposition`."""
