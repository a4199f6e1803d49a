"""Integer variables: branch and bound, and primal heuristics."""
