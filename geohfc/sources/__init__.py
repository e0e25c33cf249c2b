"""Areas, streets and premises, from files and services, gathered into a `Survey`.

`gather` turns the planner's `inputs` into a `survey`. The `area` and the `headends` say where, and
the data comes from `files`, from `osm` extracts or from `services`. `counting` estimates homes
where no list gives them.
"""
