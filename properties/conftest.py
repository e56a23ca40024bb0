"""A property fails if one of its assertions is reached by under a quarter of its examples.

An example that `assume` throws away counts as not reaching any. A run that includes properties ends
with the lowest share that was seen; `-v` lists the lowest of each property.
"""

import ast
import inspect
import sys
from functools import wraps

import pytest

LEAST_SHARE = 0.25


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    if not hasattr(item.obj, "hypothesis") or sys.gettrace():  # a debugger has the tracing
        return (yield)
    body = item.obj.hypothesis.inner_test
    examples = []
    item.obj.hypothesis.inner_test = recording_lines(body, examples)
    try:
        result = yield
    finally:
        item.obj.hypothesis.inner_test = body
    require_that_it_bites(item, assertion_lines(body), examples)
    return result


def recording_lines(body, examples):
    """The same function, which adds to `examples` the set of its lines that each call runs."""

    def on_line(frame, _event, _arg):
        examples[-1].add(frame.f_lineno)
        return on_line

    def on_call(frame, _event, _arg):
        return on_line if frame.f_code is body.__code__ else None

    @wraps(body)
    def recorded(*args, **kwargs):
        examples.append(set())
        before = sys.gettrace()
        sys.settrace(on_call)
        try:
            return body(*args, **kwargs)
        finally:
            sys.settrace(before)

    return recorded


def assertion_lines(function):
    source, first_line = inspect.getsourcelines(function)
    nodes = ast.walk(ast.parse("".join(source)))
    return [first_line + node.lineno - 1 for node in nodes if isinstance(node, ast.Assert)]


def require_that_it_bites(item, lines, examples):
    if not lines:
        pytest.fail("the property has no assertion of its own", pytrace=False)
    reached, line = min((sum(line in example for example in examples), line) for line in lines)
    share = reached / len(examples)
    item.user_properties.append(("share_asserted", share))
    if share < LEAST_SHARE:
        pytest.fail(
            f"only {reached} of {len(examples)} examples reach the assertion on line {line}; "
            "generate the cases that matter",
            pytrace=False,
        )
