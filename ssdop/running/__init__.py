"""Running a sweep: which solves are needed, in what order, and the child processes that do them. No Prefect here."""
