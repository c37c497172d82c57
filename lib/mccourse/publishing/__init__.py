"""Building the notebooks, opening them, handing them out and publishing them."""
