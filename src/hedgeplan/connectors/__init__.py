"""From an ERP's books to a replanned template, and back to drafts in the ERP."""
