"""Running paths and rolling stock in the schemas of railtoolkit."""
