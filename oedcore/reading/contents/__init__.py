"""Tell what each file holds, and read the output from them."""
