"""Plans a solve, runs its stages and certifies the answer. Start at execute.py, then routes/."""
