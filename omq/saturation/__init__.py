"""Forward reasoning over the ontology alone, done once and only as far as it is asked. See docs/saturation.md."""

from omq.saturation.compilation import Compilation
from omq.saturation.saturation import Saturation
from omq.saturation.taxonomy import Description, Fillers, Role, Taxonomy

__all__ = ["Compilation", "Description", "Fillers", "Role", "Saturation", "Taxonomy"]
