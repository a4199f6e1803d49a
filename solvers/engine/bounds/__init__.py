"""What can be proved without a solve: bounds on variables by interval arithmetic, and convexity."""
