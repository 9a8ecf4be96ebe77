"""A plan as files to take away."""
