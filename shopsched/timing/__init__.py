"""When work can start and end in a real shop: one statement, for search and simulation alike.

Each key has a module with its step, and `placing` takes the steps in turn. The checker and the
formulations state the rules for themselves, so that each can catch the others out.
"""
