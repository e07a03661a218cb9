"""Reading YAML against a schema, with errors that name the file, the line and the cure."""
