"""Seeded Monte Carlo experiments."""
