"""Makes a new database of an old one, with other sets."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from iodb.engine.completion import Draft
from iodb.engine.create import defined
from iodb.engine.save import save
from iodb.files.saving import PathLike
from iodb.model.labels import Line, Structure
from iodb.model.table import Step
from iodb.reshaping import concordance
from iodb.store import new_file
from iodb.store.session import Store
from iodb.store.snapshot import Snapshot


@dataclass
class Derivation:
    """How an operation that changes the sets makes a new database of an old one."""

    structure: Structure
    step: Step
    draft_of: Callable[[str], Draft]  # called for one scenario after the other
    published_of: Callable[[str], Mapping[Line, float]] = lambda scenario: {}
    metadata: Mapping[str, str] = field(default_factory=dict)  # what differs from the old one's


def derive(source: Store, to: PathLike | None, overwrite: bool, plan: Callable[[Snapshot], Derivation]) -> Store:
    """The new database has the old one's scenarios, shocks and history, and the concordances that still fit."""
    path = new_file.check_target(to, overwrite, source)

    def fill(store: Store) -> None:
        with source.reading() as old:
            new = plan(old)
            with defined(store, new.structure, old.metadata | dict(new.metadata), old.history) as writer:
                writer.record(new.step)
                for name, base in old.bases.items():
                    save(writer, name, new.draft_of(name), base, old.shocks(name))
                    writer.put_published(name, new.published_of(name))
                concordance.carry(old, writer)

    return new_file.create(path, overwrite, fill)
