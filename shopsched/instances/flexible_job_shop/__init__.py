"""The flexible job shop: each operation of a job runs on one of several machines."""
