"""The class of every subcommand."""

from collections import Counter

import click


class Command(click.Command):
    """Refuses an option that takes one value and is given twice, where Click would silently keep the last."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        given = self.make_parser(ctx).parse_args(list(args))[2]
        for option, count in Counter(given).items():
            if count > 1 and isinstance(option, click.Option) and not (option.multiple or option.is_flag):
                raise click.UsageError(f"{option.opts[-1]} is given more than once. Give it once.", ctx)
        return super().parse_args(ctx, args)
