"""The session file: one plain HDF5 file that survives the death of its writer. See docs/session-format.md."""
