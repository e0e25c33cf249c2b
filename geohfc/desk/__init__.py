"""The planner's desk: a local page for every job, from a new build to its business case.

- `app` serves `form_routes` and `job_routes` behind a `guard`, under the command line's `setup`.
- The page keeps a draft, and sends it as an `order` that names `uploads`. To fill its form there
  are `backdrop`, `previews`, `areas`, `plant_records`, `knobs`, `outline` and `home_count`.
- `context` turns an order into a `brief`, and a `worker` process does its `tasks`, with the
  planner's `corrections` and `pins`.
- `jobs` numbers the folders. Each holds its own `record`, and `cards` words it from the folder
  alone. `archives` takes a folder out of a zip.
- Every message passes through `wording`, which names controls in place of flags.
"""
