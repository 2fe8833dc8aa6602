"""What the flexible job shop's formulations gain where a shop uses the keys of a real one."""
