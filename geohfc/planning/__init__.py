"""Choose the ONUs, legs, routes and parts of a neighbourhood or a town."""
