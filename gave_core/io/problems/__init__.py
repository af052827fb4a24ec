"""Finding a problem's arrays in files, folders and archives."""
