"""Arrays in, arrays out. The notation is that of docs/methods.md."""
