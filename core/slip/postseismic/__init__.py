"""What follows an earthquake: afterslip, aftershocks and viscous relaxation."""
