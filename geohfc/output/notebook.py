"""A page as a folium map."""

import folium


def folium_map(page: folium.Map) -> folium.Map:
    """Return the page, which is a folium map."""
    return page
