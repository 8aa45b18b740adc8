"""Which prop stands at each spot, and how."""
