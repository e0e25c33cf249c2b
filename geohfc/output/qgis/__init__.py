"""Styles and a project for QGIS, written as XML without QGIS itself."""
