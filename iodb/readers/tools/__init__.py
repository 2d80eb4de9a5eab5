"""The files of MARIO, pymrio and MetabX, and iodb's own long format."""
