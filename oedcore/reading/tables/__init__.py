"""Users' tables and geographic layers. `reader.py` reads any table, `places.py` lists of sites, `layers.py` regions."""
