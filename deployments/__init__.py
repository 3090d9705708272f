"""Schedules, and the Prefect server that runs them."""
