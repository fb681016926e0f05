"""Reading a user's file: cells, then layout, then times and numbers."""
