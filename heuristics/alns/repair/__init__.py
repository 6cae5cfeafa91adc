"""The repair operator: it plans one retailer's days, routes and quantities together."""
