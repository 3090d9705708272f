"""Regression on any drivers, with ARIMA errors."""
