"""How lives differ from asset to asset: Weibull regression, with a frailty."""
