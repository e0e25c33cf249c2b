"""Tools that know nothing of cable.

- For the user: `errors`, `progress`, `units`, `wording`.
- Files: `paths`, `text_files`, `gdal`, `sqlite`.
- Shapes and arrays: `lines`, `geometry`, `arrays`.
- Running: `threads`, `workers`, `cluster`, `garbage`; and `kernels`, the way in to Numba.
"""
