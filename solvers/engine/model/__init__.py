"""From a Pyomo model to a `Problem`: arrays of terms, with exact derivatives."""
