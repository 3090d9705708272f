"""A small network over the series that a Lasso picks (Yang, Tian, Jin and Wang, 2022)."""
