"""Random schedules of churn and faults, and the search for one that fails."""
