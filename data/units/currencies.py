"""The signs and words that stand for a currency. Nothing is ever converted."""

import re

_SIGNS = {
    "USD": "$ US$ dollar dollars",
    "EUR": "€ euro euros",
    "GBP": "£",
    "ZAR": "R rand",
    "AUD": "$ A$ AU$",
    "BRL": "R$",
    "CAD": "$ C$ CA$",
    "CHF": "Fr",
    "JPY": "¥ ￥ 円 yen",
    "CNY": "¥ ￥ 元 RMB yuan",
    "DKK": "kr",
    "GHS": "₵ GH₵",
    "IDR": "Rp",
    "INR": "₹ Rs rupee rupees",
    "KES": "KSh",
    "KRW": "₩",
    "MXN": "$ MX$",
    "MYR": "RM",
    "NGN": "₦ naira",
    "NOK": "kr",
    "NZD": "$ NZ$",
    "PHP": "₱",
    "PKR": "Rs",
    "PLN": "zł",
    "RUB": "₽",
    "SEK": "kr",
    "SGD": "$ S$",
    "THB": "฿",
    "TRY": "₺",
    "UAH": "₴",
    "VND": "₫",
}
_SPELLINGS = {code: [code, *signs.split()] for code, signs in _SIGNS.items()}
_KNOWN = {spelling.lower() for spellings in _SPELLINGS.values() for spelling in spellings}
_WITH_CENTS = ("USD", "EUR", "ZAR", "AUD", "CAD", "NZD", "SGD")
# Where these are spent, decimals follow a point. US dollars are also spent where they follow a comma.
_WITH_DECIMAL_POINT = ("GBP", "AUD", "NZD", "SGD", "JPY", "CNY", "KRW", "INR", "PKR", "PHP", "MYR", "THB", "KES", "NGN")
_NO_CURRENCY = ("TBD", "TBC", "TBA", "YES", "NIL", "NAN", "LBS", "KGS", "DAY", "AVG", "STD", "MIN", "MAX")


def spellings(currency: str) -> list[str]:
    """The ways to write a scenario's currency, longest first. A sign that several share is the first one's."""
    known = (each for each in _SPELLINGS.values() if currency.lower() in map(str.lower, each))
    return sorted({currency, *next(known, [])}, key=len, reverse=True)


def small_coins(currency: str) -> tuple[str, ...]:
    """The ways to write a hundredth of a scenario's currency."""
    names = spellings(currency)
    if "GBP" in names:
        return ("p", "pence")
    return ("c", "¢", "cent", "cents") if any(code in names for code in _WITH_CENTS) else ()


def goes_with_decimal_point(currency: str) -> bool:
    return currency.upper() in _WITH_DECIMAL_POINT or currency in ("£", "₱", "₹", "₦")


def has_no_fractions(currency: str) -> bool:
    """Whether its prices run to thousands, which are set off by a point where it is spent."""
    return any(code in spellings(currency) for code in ("IDR", "VND")) or currency.upper() in ("CLP", "COP", "PYG")


def is_known_currency(word: str) -> bool:
    return word.lower() in _KNOWN


def is_currency_code(word: str) -> bool:
    return word.upper() in _SIGNS


def is_currency(word: str) -> bool:
    """Whether the word is a known currency, or has the form of one's code."""
    return is_known_currency(word) or (bool(re.fullmatch("[A-Z]{3}", word)) and word not in _NO_CURRENCY)
