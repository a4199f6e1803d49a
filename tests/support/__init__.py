"""What the tests share. The benchmarks use the random scenarios too."""
