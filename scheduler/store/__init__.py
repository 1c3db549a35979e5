"""The database: its tables, their migrations, its locks and the audit trail."""
