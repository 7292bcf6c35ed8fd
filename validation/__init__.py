"""Long runs that check the tests against their own claims and against their papers."""
