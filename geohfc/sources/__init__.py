"""Areas, streets and premises, from files and services, gathered into a `Survey`."""
