"""Choose among legs by set partitioning, where there are no ONUs to tie them together."""
