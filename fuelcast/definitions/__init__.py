"""Datasets and targets as their TOML files declare them, built-in and users' alike."""
