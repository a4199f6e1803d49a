"""Renderers. Each one escapes every string that it is given."""
