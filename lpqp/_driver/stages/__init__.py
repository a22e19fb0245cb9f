"""The stages of a solve. Each drives at most one method, and none makes another stage or knows a route."""
