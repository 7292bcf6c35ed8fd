"""The routes of the catalogue, submissions, jobs, share links and health."""
