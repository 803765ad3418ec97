"""What every layer uses: errors, units, safe writing of files, and the result."""
