"""Labels for blank nodes that follow from their content."""
