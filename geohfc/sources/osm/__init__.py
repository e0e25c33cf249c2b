"""OpenStreetMap: from nodes, ways and relations to streets, buildings and homes."""
