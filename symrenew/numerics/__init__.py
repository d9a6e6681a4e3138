"""Numbers with error bounds where no closed form is used: grids, series, root isolation."""
