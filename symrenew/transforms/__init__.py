"""Exact transforms and their inversion, by class, in the form a book prints."""
