"""A whole scenario: reading it, changing it, and saying what is wrong with it."""
