"""The loop that every method runs in, and what it reports."""
