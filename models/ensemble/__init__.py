"""The headline forecast: weights and intervals learnt from past errors."""
