"""DXF drawings, rewritten tag by tag."""
