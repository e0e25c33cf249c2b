"""The search behind `auto`: annealing over legs, each spanned anew whenever its sites change."""
