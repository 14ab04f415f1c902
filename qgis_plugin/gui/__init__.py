"""The dock panel and its widgets."""
