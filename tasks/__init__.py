"""Prefect tasks: thin wrappers around the layers below."""
