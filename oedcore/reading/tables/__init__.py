"""Tables, places and regions."""
