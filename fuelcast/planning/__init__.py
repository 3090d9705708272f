"""Budgets, scenarios and sample paths: what a release answers beyond its table."""
