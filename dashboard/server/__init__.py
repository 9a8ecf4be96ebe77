"""Starting the server, and looking after it while it runs."""
