"""What tests read off a result."""


def codes(result):
    return {warning.code for warning in result.warnings}
