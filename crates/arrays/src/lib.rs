//! Forecasts and observations from NetCDF, NumPy and CSV files, case by case.
