"""A sigmoid network trained on cross-entropy (Nasr, Badr and Joun)."""
