"""The public tasks, the table of methods, and the `auto` strategy."""
