"""Forecasting models. No files, no network, no Prefect."""
