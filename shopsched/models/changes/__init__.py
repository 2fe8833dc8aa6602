"""What a user has changed in a live model, and that model as the neighbourhood search takes it."""
