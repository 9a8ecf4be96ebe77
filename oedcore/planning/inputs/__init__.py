"""What a user asks for: the files, the keywords, and designs that were saved."""
