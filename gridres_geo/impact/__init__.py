"""Customers out, resilience, recovery time and double failures."""
