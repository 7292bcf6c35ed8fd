"""Durable jobs: the SQL store, leases, and the processes that compute."""
