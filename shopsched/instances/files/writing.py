"""`write`: an instance to a file, in the layout that its ending names."""

from shopsched.instances.base import Instance
from shopsched.instances.files.documents import format_json, instance_document
from shopsched.instances.files.output import PathLike, check_output, write_atomically

ENDINGS = (".json",)


def write(instance: Instance, path: PathLike) -> None:
    """Write an instance."""
    check_output(path, ENDINGS)
    write_atomically(path, format_json(instance_document(instance)))
