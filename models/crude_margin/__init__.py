"""A structural model of a pump price: crude oil, a seasonal margin, and a gap that closes."""
