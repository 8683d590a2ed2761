"""What every table is read with: its cells, headings, labels and the text round it."""
