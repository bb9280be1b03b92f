"""The ground: a dispatcher that serves a journey over SFERA, and stages a meet."""
