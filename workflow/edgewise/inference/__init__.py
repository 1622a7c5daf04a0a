"""Edge tests, false discovery rates and cohort statistics."""
