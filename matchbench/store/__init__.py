"""The database. This is the only code that speaks SQL."""
