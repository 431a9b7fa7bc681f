"""The participant's window and its clock."""
