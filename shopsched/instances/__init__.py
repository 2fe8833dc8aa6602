"""The problems and their schedules as immutable data, with checkers, files and generators."""
