"""Running a plan or a rule under random draws."""
