"""Reading files as people save them. Every reader in the project goes through here."""
