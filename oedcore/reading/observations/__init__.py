"""What real towers measured, from tidy tables and ONEFlux downloads, as monthly or annual means."""
