"""The problems and their schedules as immutable data, with checkers and generators."""
