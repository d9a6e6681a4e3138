def lifetime_sheet(a, b):
    raise NotImplementedError
