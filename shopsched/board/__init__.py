"""The planning board: a server that keeps and queues, and in `work` what its two processes do."""
