"""Integer variables: branch and bound, primal heuristics, and the interfaces to HiGHS and SCIP."""
