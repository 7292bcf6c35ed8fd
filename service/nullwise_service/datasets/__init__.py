"""Uploaded tables: their routes, their stored form, and references to their columns."""
