"""What is claimed of a scope, in the forms that the engines take."""
