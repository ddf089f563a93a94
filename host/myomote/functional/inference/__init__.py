"""The test of whole curves, and the summary of all tests."""
