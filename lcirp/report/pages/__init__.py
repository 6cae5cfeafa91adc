"""HTML pages, from the templates in `lcirp/report/templates`."""
