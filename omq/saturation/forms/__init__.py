"""Rules as the normal forms of a Horn description logic, over numbered concepts and roles."""
