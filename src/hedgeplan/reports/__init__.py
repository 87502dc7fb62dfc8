"""A result as a page for people, or as a table for an ERP."""
