"""Combine the members' forecasts, cutoff by cutoff, and explain the result."""
