"""What is true of a whole problem: bounds by interval arithmetic, convexity, and the verdict that rests on them."""
