"""The one place that opens users' files, however they were packed, encoded or named."""

from owl2rules.inputs.files import open_inputs, read_text
from owl2rules.inputs.source import Input
from owl2rules.inputs.syntaxes import Syntax

__all__ = ["Input", "Syntax", "open_inputs", "read_text"]
