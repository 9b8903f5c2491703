"""Reading the quads of a file in any RDF syntax."""
