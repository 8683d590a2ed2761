"""Pictures of circuits, as text and as SVG. No certificate rests on them."""
