"""Pair members with their parameters."""
