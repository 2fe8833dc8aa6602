"""An exact search over the orders on machines, for costs that only grow with the ends of jobs."""
