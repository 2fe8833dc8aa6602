"""Results for people and programs: text, files, plots, the HTML page and typeset models."""
