"""Formats' own settings on the command line."""

from collections.abc import Iterable, Iterator

import click

from bit_templates import formats
from bit_templates.format import Option, Settings

set_option = click.option(
    "--set", "assignments", metavar="NAME=VALUE", multiple=True, help="A setting of the format: truncation=distance."
)


def _options() -> Iterator[tuple[str, Option]]:
    """With their formats' names. Lazy, so that a look-up imports no more families than it must."""
    return ((each.name, option) for each in formats.all_formats() for option in each.options)


def parse_settings(assignments: Iterable[str]) -> Settings:
    """Whether the card's format has the setting is checked when it fits."""
    settings: dict[str, int | float | str] = {}
    for assignment in assignments:
        written, _, value = assignment.partition("=")
        name = written.strip().replace("-", "_")
        option = next((option for _, option in _options() if option.name == name), None)
        if option is None:
            raise click.UsageError(f"--set {written}: no format has this setting; `cardsim convert --help` lists them")
        try:
            settings[name] = option.kind(value)
        except ValueError:
            raise click.UsageError(f"--set {written}: {value!r} is not a number") from None
    return settings


def setting_flags() -> list[click.Option]:
    """A flag for each setting of each format."""
    options: dict[str, Option] = {}
    owners: dict[str, dict[str, list[str]]] = {}  # for each name, the formats that explain it in each way
    for owner, option in _options():
        options.setdefault(option.name, option)
        owners.setdefault(option.name, {}).setdefault(option.help, []).append(owner)
    return [
        click.Option(
            [f"--{name.replace('_', '-')}"],
            type=click.Choice(option.choices) if option.choices else option.kind,
            help=" ".join(f"{text} ({', '.join(names)})" for text, names in owners[name].items()),
        )
        for name, option in options.items()
    ]
