"""Release 0.1.0 kept `shopsched.files` here."""
