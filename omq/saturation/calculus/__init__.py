"""The rules of inference, and the contexts that they fill."""
