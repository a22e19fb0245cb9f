"""The one KKT test, and the checks that give a second opinion on a point."""
