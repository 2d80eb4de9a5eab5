"""Writes a compact, fully solved copy for dashboards."""

from iodb.engine import solve
from iodb.files.saving import PathLike
from iodb.model.table import Step
from iodb.store import new_file
from iodb.store.session import Store


def publish(source: Store, to: PathLike, overwrite: bool) -> None:
    path = new_file.check_database_file(to, overwrite, source)

    def fill(copy: Store) -> None:
        with copy.creating(grouped_views=True) as writer:
            with source.reading() as snapshot:
                writer.copy(snapshot)
            solve.store_results(writer, (), None)
            writer.record(Step("publish"))

    new_file.create(path, overwrite, fill, despite_readers=True).close()
