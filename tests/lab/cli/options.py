"""The options that each command's parser really has."""

import argparse
import importlib


def options_of(command):
    parser = argparse.ArgumentParser(add_help=False)
    importlib.import_module(f"otfs_lab.cli.{command}").add_arguments(parser)
    return {flag for action in parser._actions for flag in action.option_strings}
