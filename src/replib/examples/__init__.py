"""The texts' economic models: solve, simulate, moments."""
