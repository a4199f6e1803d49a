"""Solving any smooth or mixed-integer Pyomo model. Nothing in this folder knows about animals."""
