"""Tables as people save them: CSV, a workbook or a DataFrame, read into cells and numbers."""
