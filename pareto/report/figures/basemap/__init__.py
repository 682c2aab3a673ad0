"""What lies under the units on a map: coasts, borders, districts and their names. Nothing here draws."""
