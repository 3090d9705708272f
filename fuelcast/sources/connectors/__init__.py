"""A connector for each agency: what to ask for, and how to join the pages that come back."""
