"""The names of models and schemes. Importing this loads no numerical library."""

#: The name that a user types, and the class that it stands for.
MODELS = {
    "independent": "AR",
    "ar": "AR",
    "ima": "IMA",
    "arima": "ARIMA",
    "trend": "TrendAR1",
    "holt-winters": "HoltWinters",
    "robust-holt-winters": "RobustHoltWinters",
    "xwam": "XWAM",
    "sxwam": "SXWAM",
}
SCHEMES = {"shewhart": "Shewhart", "cusum": "Cusum", "ewma": "Ewma", "lr": "LikelihoodRatio"}

DEFAULT_ARL0 = 370.0
#: The step, in error SDs, to which a scheme is tuned.
DEFAULT_SHIFT = 2.0
