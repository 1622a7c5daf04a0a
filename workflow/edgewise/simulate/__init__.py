"""The papers' generators and the demo cohort."""
