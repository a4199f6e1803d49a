"""Integer variables: branch and bound, a MILP over a table of counts, and SCIP."""
