"""The solver on plain rows, and the run that every job goes through."""
