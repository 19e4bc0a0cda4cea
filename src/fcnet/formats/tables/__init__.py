"""An arcs table and a nodes table, from CSV, a workbook or data frames."""
