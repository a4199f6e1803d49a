"""SCIP, as the last resort, and the checks of what it claims. Start at `search`."""
