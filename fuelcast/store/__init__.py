"""The raw archive, the vintage store built from it, and as-of snapshots."""
