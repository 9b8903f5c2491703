"""A text syntax for DL-Lite_R and DLR-Lite_R (Calvanese et al., 2007 and 2013), in ASCII or with the usual symbols."""

from owl2rules.dl_lite.translation import parse_dl_lite

__all__ = ["parse_dl_lite"]
