"""Dynamic model averaging, with forgetting factors chosen by bees (Hamza and Li, 2023)."""
