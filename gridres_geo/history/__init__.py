"""Models fitted to outage logs."""
