"""Geometric Brownian motion with a Gaussian-process drift (Ajlouni and Alodat, 2021)."""
