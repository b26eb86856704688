"""Folders that appear whole or not at all, with their JSON and their tables; and the tensors folder."""
