"""Lifetime laws, their constructors and their combinators."""
