"""Two-stage formulations: machines and orders first, and then a timetable in each scenario."""
