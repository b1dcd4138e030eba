"""What can be learnt from a problem's matrices before it is solved."""
