"""The HTTP service, its file reading, reports, page, client and command line."""
