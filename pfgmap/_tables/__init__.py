"""One reader and one writer for every table: text files and spreadsheets."""
