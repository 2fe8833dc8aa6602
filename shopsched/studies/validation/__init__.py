"""Marking a student's model, bound or heuristic against proven optima."""
