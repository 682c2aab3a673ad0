"""Tables as people save them: CSV, xlsx, ods or a DataFrame, read into cells and numbers."""
