"""Property paths under reasoning, through named individuals and unnamed ones."""
