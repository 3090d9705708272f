"""Accuracy and speed measurements. Run them all with `make bench`."""
