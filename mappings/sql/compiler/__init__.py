"""From the SPARQL algebra to the relational form. What SQL cannot compute exactly raises `Declined`."""
