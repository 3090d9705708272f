"""Read a user's own table, as people really save it."""
