"""The real series that the papers fit, with their credits."""

from pathlib import Path

SERIES = {
    "lynx": "Lynx trapped yearly on the Mackenzie River, 1821-1934 (Elton and Nicholson, 1942)",
    "sunspots": "Yearly sunspot numbers, 1700-1988 (US National Geophysical Data Center)",
    "ibm": "IBM's daily closing price from 17 May 1961 (Box and Jenkins, series B)",
    "furnace": "Blast furnace temperature every 6 minutes, 1990 (BHP, in Hyndman, 1992)",
    "sp500": "700 daily returns of the S&P 500 in percent, from January 1994 (Standard & Poor's)",
}


def bundled_file(name: str) -> Path:
    return Path(__file__).with_name("series") / f"{name}.csv"
