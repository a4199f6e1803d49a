"""The first step: from a Pyomo model to the engine's problem."""
