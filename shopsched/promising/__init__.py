"""`promise`: when a new order can be done, without harm to the orders that are planned."""
