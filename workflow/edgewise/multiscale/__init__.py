"""Relations between scales: parent links, splitting, expansion and reduction."""
