"""Which source feeds which table: by its name, by the table Mapping, or as a proposal. And what is left."""
