"""The hard check on every advice and every plan. It knows the model, and trusts no optimiser."""
