"""What every engine needs: deadline, incumbent, threads, interruption and compilation."""
