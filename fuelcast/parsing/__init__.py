"""Dates, numbers and delimited text: read strictly for agencies, and leniently for people."""
