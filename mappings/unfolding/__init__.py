"""Where triple patterns find their rows."""
