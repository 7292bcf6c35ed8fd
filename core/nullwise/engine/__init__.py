"""Seeding, enumeration, ties, tails, stopping and intervals, for every test."""
