"""Immutable, versioned forecasts on disk."""
