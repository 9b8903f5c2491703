"""What every layer needs: errors, deadlines, graph algorithms and the cache."""
