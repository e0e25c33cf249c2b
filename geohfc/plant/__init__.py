"""From a network to what is built: layout, signal, fiber and the bill of materials."""
