"""Find the files of an ensemble, and open each."""
