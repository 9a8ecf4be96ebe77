"""Decode one file's axes and values."""
