"""`Result`: an answer that can show and write itself."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from shopsched.instances.errors import InputError, located
from shopsched.instances.files.decoding import decode, read_bytes
from shopsched.instances.files.documents import check_format, format_json, parse_json
from shopsched.instances.files.output import PathLike, check_output, write_atomically
from shopsched.instances.files.reading import Source, read
from shopsched.instances.problems import verdict_of
from shopsched.reports.document import answer_fields, result_document
from shopsched.reports.summary import aligned, figure, percent, summary_rows
from shopsched.solving.answer import Answer

ENDINGS = (".json",)


class Result(Answer):
    """A checked schedule, a proven bound and the gap between them. `Answer` lists the fields."""

    def summary(self) -> str:
        return aligned(summary_rows(self))

    def to_dict(self) -> dict[str, Any]:
        """The content of a result file."""
        return result_document(self)

    def write(self, path: PathLike) -> None:
        """Write the file that the ending names."""
        check_output(path, ENDINGS)
        write_atomically(path, format_json(self.to_dict()))

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return (
            f"<Result {self.instance.name!r}: {self.status}, objective {figure(self.objective)}, "
            f"bound {figure(self.bound)}, gap {percent(self.gap)}>"
        )


def read_result(path: PathLike, instance: Source) -> Result:
    """Read a result's JSON back. Its schedule is checked again; its bound is taken as written."""
    shop = read(instance)
    with located(path):
        document = parse_json(decode(read_bytes(Path(path))), exact=False)
        if not isinstance(document, Mapping):
            raise InputError("expected a JSON object, as `solve` writes")
        check_format(document)
        try:
            result = Result(**answer_fields(document, shop))
        except (KeyError, TypeError) as error:
            raise InputError(f"it is not a result as `solve` writes one ({error})") from None
        if result.schedule and (violations := verdict_of(shop, result.schedule).violations):
            raise InputError(f"it is not a result for {shop.name}: {violations[0]}")
    return result
