"""Writers that turn a `Design` into files and pictures."""
