"""Point lists, as text and as workbooks."""
