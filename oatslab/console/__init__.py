"""The operator's page: a thin face on the Python API, served on 127.0.0.1."""
