"""The solver as a Pyomo plug-in, for models other than the inventory model."""
