"""Crew schedules and hardening under a budget."""
