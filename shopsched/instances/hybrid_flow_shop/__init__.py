"""The hybrid flow shop: stages of identical machines, with limits on waiting between them."""
