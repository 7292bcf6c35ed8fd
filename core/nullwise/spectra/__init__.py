"""Comparisons of periodograms."""
