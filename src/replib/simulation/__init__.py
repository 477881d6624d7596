"""Seeded Monte Carlo experiments. ``replib.simulate`` runs them."""

from replib.simulation.iv import IVBatch

__all__ = ["IVBatch"]
