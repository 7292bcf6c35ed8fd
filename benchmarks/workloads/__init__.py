"""One module, with a list `WORKLOADS`, for each group of tests."""
