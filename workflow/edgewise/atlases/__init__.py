"""The study's regions: from label files, coordinates, templates or table headers."""
