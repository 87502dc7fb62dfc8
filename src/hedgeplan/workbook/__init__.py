"""A plan request as a spreadsheet, and back."""
