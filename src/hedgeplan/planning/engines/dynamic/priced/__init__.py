"""Many products: a price on each shared capacity, and a dynamic program for each product."""
