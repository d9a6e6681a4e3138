"""Handouts: the document model, plots, templates and PDF."""
