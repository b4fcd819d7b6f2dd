"""The SQL of the warehouse: its views, and ready queries."""
