"""A plan as a planner sees it: dates, setups, late jobs and what held them up."""
