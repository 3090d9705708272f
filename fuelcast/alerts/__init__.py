"""Alerts: raised once, cleared once, and kept until delivered."""
