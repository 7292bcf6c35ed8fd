"""Nullwise's figures beside those that each paper prints."""
