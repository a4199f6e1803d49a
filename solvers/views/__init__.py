"""What figures and lessons ask of a result: trajectories, profit along an order, iterates and derivatives."""
