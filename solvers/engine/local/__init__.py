"""Local optima: scaling, Ipopt, Newton polish, the optimality conditions and multipliers. Nothing is proved here."""
