"""One finding in each module: its `RANK`, and a coroutine `find` that gives the rows of its tables."""
