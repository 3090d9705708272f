"""What the agencies publish, how to fetch it, and how to read it."""
