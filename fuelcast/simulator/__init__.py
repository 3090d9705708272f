"""Seeded, simulated data in the agencies' file formats."""
