"""`otfs-lab serve`: the page, on a production server."""

import argparse
import importlib.util
import tempfile
from dataclasses import MISSING, fields

from otfs_lab.cores import use_one_blas_thread
from otfs_lab.logs import start_logging
from otfs_lab.settings import ENV_PREFIX, Settings, flag_name


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add a flag for each setting."""
    parser.epilog = f"Each flag has an environment variable: --max-jobs is {ENV_PREFIX}MAX_JOBS."
    for setting in fields(Settings):
        note = "" if setting.default in (None, MISSING) else f" (default: {setting.default})"
        parser.add_argument(
            flag_name(setting.name),
            metavar=setting.name.rpartition("_")[2].upper(),
            help=setting.metadata["meaning"] + note,
        )


def prepare(args: argparse.Namespace) -> Settings:
    """Return the checked settings, with this process made ready to serve under them."""
    use_one_blas_thread()
    from otfs_core import InputError

    given = {setting.name: getattr(args, setting.name) for setting in fields(Settings)}
    settings = Settings.load(**given)
    if settings.broker and not all(map(importlib.util.find_spec, ("celery", "redis"))):
        raise InputError('A broker needs the cluster extra. Add it with pip install ".[cluster]".')
    if settings.broker is None:
        try:
            settings.cache_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=settings.cache_dir).close()
        except OSError as error:
            raise InputError(
                f"Cannot write to the cache folder {settings.cache_dir}: {error.strerror}. "
                "Choose another with --cache-dir."
            ) from None
    start_logging()
    return settings


def main(args: argparse.Namespace) -> int:
    """Serve until stopped."""
    settings = prepare(args)
    from otfs_lab.server import wsgi

    with wsgi.listen(settings) as listener:
        wsgi.serve(wsgi.load_page(settings), listener, settings)
    return 0
