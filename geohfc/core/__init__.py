"""Small tools that know nothing of cable plant."""
