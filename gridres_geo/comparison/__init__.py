"""Saved runs, and two runs side by side."""
