"""Questions about the ontology itself, such as `?c rdfs:subClassOf :Person`, answered from its saturation."""
