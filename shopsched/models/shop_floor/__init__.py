"""The formulations of a real shop that has keys of the shop floor."""
