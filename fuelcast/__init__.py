"""Fuel price and demand forecasts that use only what was published on their day."""
