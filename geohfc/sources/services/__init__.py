"""Overpass and Nominatim: polite requests, checked replies and a cache."""
