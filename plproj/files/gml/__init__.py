"""County GML and CityGML, rewritten number by number."""
