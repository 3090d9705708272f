"""A parser for each agency format. They see bytes only, never the network or the disk."""
