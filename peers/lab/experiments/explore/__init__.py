"""`peers explore`: random walks first, and then every order of events within bounds."""
