"""Cells, colours and large letters, with no knowledge of trains."""
