"""A plan's results, as tables and as sentences."""
