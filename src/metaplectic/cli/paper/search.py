"""`metaplectic paper search`, `exceptional`, `depth` and `r-count`."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby

import click

from metaplectic.arithmetic.norm_equation import WORD_BITS, solve_norm_equation
from metaplectic.cli.paper.options import STATE_HELP, state_argument, tell_approximant
from metaplectic.cli.shared.arguments import NumberCommand
from metaplectic.cli.shared.messages import counted, tell
from metaplectic.cli.shared.output import STANDARD_OUTPUT, Output, output_options
from metaplectic.cli.shared.result_output import write_result
from metaplectic.cli.shared.search_options import choice_option, epsilon_option
from metaplectic.formats.json_values import dump_json
from metaplectic.paper import iterative_search, least_depth, least_r_count, strongly_exceptional
from metaplectic.paper.feasibility import NormOracle, default_oracle
from metaplectic.paper.iteration import LevelTrace

_ORACLES: dict[str, NormOracle] = {
    "easy": partial(solve_norm_equation, factoring_bits=WORD_BITS),
    "limited": default_oracle,
    "complete": solve_norm_equation,
}

_lambda_option = click.option(
    "--lambda",
    "lambda_",
    default="0.1",
    show_default=True,
    metavar="NUMBER",
    help="A level is weighed against epsilon^-lambda points.",
)


def _trace_lines(trace: Sequence[LevelTrace]) -> Iterator[str]:
    for is_empty, group in groupby(trace, lambda row: row.points.upper == 0):
        rows = list(group)
        if is_empty and len(rows) > 1:
            yield f"levels {rows[0].level} to {rows[-1].level}: points 0"
            continue
        for row in rows:
            sample = "" if row.inspected == row.points.upper else f" of the first {row.inspected}"
            yield f"level {row.level}: points {row.points}, feasible {row.feasible}{sample}"


@click.command("search", cls=NumberCommand, epilog=STATE_HELP)
@state_argument
@epsilon_option
@_lambda_option
@choice_option(
    "--oracle",
    _ORACLES,
    "limited",
    "How far norm equations are factored: up to 64 bits, up to 140 bits, or wholly.",
)
@click.option("--trace", is_flag=True, help="Show the points and feasible points of each level.")
@output_options
def search(
    amplitudes: Sequence[str], epsilon: str, lambda_: str, oracle: str, trace: bool, output: Output
) -> None:
    """Run Algorithm 1, the search for a feasible point.

    The output is a circuit, or the word Exception if a level has too many points. Lambda must be
    above 0 and at most 3/4.

    \b
    Examples:
      metaplectic paper search 0.3+0.7i "exp(2i)" --lambda 3/4 --trace
      metaplectic paper search dual
    """
    outcome = iterative_search(amplitudes, epsilon, lambda_, oracle=_ORACLES[oracle], trace=trace)
    for line in _trace_lines(outcome.trace):
        tell(line)
    if outcome.result is not None and outcome.state is not None:
        write_result(outcome.result, output)
        tell_approximant(outcome.state, outcome.level)
        return
    fields = {"outcome": "Exception", "level": outcome.level, "limit": outcome.limit}
    output.write_text(dump_json(fields) if output.format == "json" else "Exception")
    tell(f"level {outcome.level} has more than {counted(outcome.limit, 'point')}")


@click.command("exceptional", cls=NumberCommand, epilog=STATE_HELP)
@state_argument
@epsilon_option
@_lambda_option
def exceptional(amplitudes: Sequence[str], epsilon: str, lambda_: str) -> None:
    """Test for a strongly exceptional pair.

    That is one whose points leap from under two to epsilon^-lambda or more. Lambda must be above 0
    and at most 3.

    \b
    Example:
      metaplectic paper exceptional dual --lambda 2
    """
    answer = strongly_exceptional(amplitudes, epsilon, lambda_)
    STANDARD_OUTPUT.write_text(
        f"{'' if answer else 'not '}strongly exceptional\n"
        f"first level with two points or more: {answer.level}\n"
        f"its points: {answer.points}\nthreshold: {answer.threshold}"
    )


@click.command("depth", cls=NumberCommand, epilog=STATE_HELP)
@state_argument
@epsilon_option
@output_options
def depth(amplitudes: Sequence[str], epsilon: str, output: Output) -> None:
    """Find the least depth, in H and monomial layers.

    It goes through every candidate at the least level.

    \b
    Example:
      metaplectic paper depth 0.3+0.7i "exp(2i)"
    """
    least = least_depth(amplitudes, epsilon)
    write_result(least.result, output)
    tell_approximant(least.state, least.level)
    tally = ", ".join(f"{count} of depth {each}" for each, count in least.depths)
    tell(f"{'all' if least.all_candidates else 'some'} candidates at level {least.level}: {tally}")
    tell(f"depth {least.depth} ({'' if least.proved else 'not '}proved least)")


@click.command("r-count", cls=NumberCommand, epilog=STATE_HELP)
@state_argument
@epsilon_option
@output_options
def r_count(amplitudes: Sequence[str], epsilon: str, output: Output) -> None:
    """Find the least R-count of any approximant.

    The approximants are the (u, v, w)/sqrt(3)^k within epsilon, at every level k.

    \b
    Example:
      metaplectic paper r-count 0.3+0.7i "exp(2i)"
    """
    least = least_r_count(amplitudes, epsilon)
    write_result(least.result, output)
    tell_approximant(least.state, least.result.level)
    claim = f"{'' if least.proved else 'not '}proved least among the approximants"
    tell(f"R-count {least.r_count} ({claim}); their least level is {least.least_level}")
