"""A planned day to manifests, pages and exports."""
