"""A remote SPARQL 1.1 endpoint as a back end."""

from sparql.backends.endpoint.backend import EndpointBackend

__all__ = ["EndpointBackend"]
