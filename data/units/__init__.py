"""Numbers with units: as people type them, and converted to a scenario's own."""
