"""Is there a cycle?"""
