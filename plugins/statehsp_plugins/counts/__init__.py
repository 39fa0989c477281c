"""Reads measurement counts in the forms that SDKs, devices and spreadsheets save them."""
