"""The search for projects: activities that compete for resources, and hardly for machines."""
