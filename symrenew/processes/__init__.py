"""Renewal functions, counts, ages, asymptotics and renewal equations."""
