"""From the solver's outcome to a checked result in the model's own names, or to a diagnosis."""
