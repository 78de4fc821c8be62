"""Static pictures without a browser: reports, image files, and what stands in for a live plot. Private."""
