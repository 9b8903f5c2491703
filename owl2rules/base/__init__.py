"""What every layer needs: errors, deadlines, limits on work, graph algorithms and the cache."""
