"""From a caller's fields to clean arrays."""
