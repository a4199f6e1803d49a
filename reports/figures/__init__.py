"""Figures. Each function draws on the Matplotlib axes that it is given, or on new ones, and returns them.

Matplotlib is imported only when something is drawn. Lines differ in dash or marker, never in colour alone.
"""
