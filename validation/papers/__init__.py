"""Our figures beside those that each paper prints."""
