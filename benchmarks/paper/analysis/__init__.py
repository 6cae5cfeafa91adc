"""What the stored runs say: each case's best plan and bound, and the paper's claims measured on them."""
