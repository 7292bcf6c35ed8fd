"""The rows of the calibration table: one module, with a list `CELLS`, for each group of tests."""
