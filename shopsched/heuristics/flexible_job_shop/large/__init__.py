"""The makespan of a large shop, where one critical path at a time is too little."""
