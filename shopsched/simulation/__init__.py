"""Running a plan or a rule on the shop floor."""
