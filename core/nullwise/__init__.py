"""Tests of whether a pattern in a series could be chance."""
