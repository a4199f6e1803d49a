"""A user's constraints as text: their grammar, and their names and amounts in the scenario's terms."""
