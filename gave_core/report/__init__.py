"""Result rows in; profiles, tables, figures and the page out."""
