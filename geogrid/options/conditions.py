"""Splitting and combining the text of SQL conditions, such as that of --where."""

import re

SQL_TOKEN = re.compile(r"""'(?:[^']|'')*'|"((?:[^"]|"")*)"|\[([^\]]*)\]|`([^`]*)`|(\w+)""")
"""A string literal; or a name, in one of three kinds of quotes or bare, as groups 1 to 4."""


def combine_conditions(*conditions: str | None) -> str:
    """Return the conjunction of the conditions that are not empty."""
    terms = [condition for condition in conditions if condition]
    if len(terms) == 1:
        return terms[0]
    # A trailing SQL comment would swallow the closing parenthesis.
    return " AND ".join(f"({term}\n)" if "--" in term else f"({term})" for term in terms)


def split_condition(condition: str) -> list[str]:
    """Return the terms of the top-level AND in a valid `condition`, without outer parentheses."""
    condition = condition.strip()
    # Without a CASE, End is the name of a column.
    closers = (")", "end") if re.search(r"(?i)\bcase\b", condition) else (")",)
    depth = start = 0
    in_between, terms, top_level = False, [], []
    for token in re.finditer(rf"--[^\n]*|(?s:/\*.*?(?:\*/|$))|[()]|{SQL_TOKEN.pattern}", condition):
        word = token[0].lower()
        depth -= word in closers
        if not depth:
            top_level.append(word)
            if word == "and" and not in_between:
                terms.append(condition[start : token.start()])
                start = token.end()
            in_between = word == "between" or (in_between and word != "and")
        depth += word in ("(", "case")
    if top_level == ["(", ")"] and condition[0] + condition[-1] == "()":
        return split_condition(condition[1:-1])
    if not terms or "or" in top_level:
        return [condition]
    return [term for part in (*terms, condition[start:]) for term in split_condition(part)]
