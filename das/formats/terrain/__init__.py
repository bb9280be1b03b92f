"""The rail's height from measurements that err: models of the ground, and GPS."""
