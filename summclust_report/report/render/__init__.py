"""One renderer for each format. Each sets the same document and adds nothing to what it says."""
