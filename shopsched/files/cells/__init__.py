"""From bytes to cells: encodings, archives, CSV and workbooks."""
