"""Forecasts at past and present origins, their combination and their scores."""
