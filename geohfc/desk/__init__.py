"""The planner's desk: a local page on which to draw an area and design it.

`app` serves the `routes` behind a `guard`, under the command line's `setup`. The page sends an
`order`, with `uploads` and `corrections`. A `worker` process does the long `tasks`, and `jobs`
keeps their folders. `backdrop`, `previews` and `knobs` fill the page, and `archives` opens a zip.
"""
