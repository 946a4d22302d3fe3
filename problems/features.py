"""A table of the instances' features, with a header and a row an instance."""

from collections.abc import Collection

from problems.best_known import instance_named
from problems.files.errors import naming_file
from problems.files.inputs import InputFile
from problems.files.numbers import NumberReader, is_number
from sa_engine import InputError

Features = dict[str, float | str]  # of one instance, by the columns' headings


def headings_of(table: InputFile) -> list[str]:
    with naming_file(table.path):
        return [cell.text for row in table.grid.rows[:1] for cell in row]


def read_features(table: InputFile, instances: Collection[str]) -> dict[str, Features]:
    """The features of the instances that the first column names. A column is of numbers if all its filled cells are."""
    names = {name.casefold(): name for name in instances}
    with naming_file(table.path):
        header, *body = table.grid.rows or [[]]
        rows = {}
        for row in body:
            if (name := instance_named(row[0], names)) in rows:
                raise InputError(f"{row[0].place}: {name} has a second row")
            if name:
                rows[name] = row
        if not rows:
            raise InputError(f"its first column names none of the instances, such as {next(iter(instances))}")
        if instance_named(header[0], names):
            raise InputError("its first row must have the features' names")
        headings = [cell.text for cell in header[1:] if cell.text]
        if len(set(headings)) < len(headings):
            raise InputError("two columns have the same heading")
        features: dict[str, Features] = {name: {} for name in rows}
        for place, heading in enumerate(header):
            cells = {name: row[place] for name, row in rows.items() if place and heading.text and row[place].text}
            are_numbers = all(map(is_number, cells.values()))
            number = NumberReader(cells.values(), table.grid.delimiter, table.options.decimal, whole=False)
            for name, cell in cells.items():
                value = number(cell) if are_numbers else None
                features[name][heading.text] = cell.text if value is None else value
    return features
