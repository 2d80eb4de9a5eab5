"""The part of MARIO's Database that writes the table to files."""

import json

from iodb.errors import InputError, StoreError, choose
from iodb.files.saving import PathLike, save_bytes
from iodb.mario.arguments import output_path, refuse
from iodb.mario.reading import Reading
from iodb.model.labels import BASELINE
from iodb.support.calls import public_methods
from iodb.writers import neighbours, registry


@public_methods
class Exporting(Reading):
    def _export(self, path: PathLike, format: str, flows: bool, coefficients: bool, scenario: str) -> None:
        if not flows and not coefficients:
            raise InputError("There is nothing to write. Switch on flows, coefficients or both.")
        mode = "both" if flows and coefficients else "flows" if flows else "coefficients"
        with self.iodb._store.reading() as snapshot:
            registry.export(snapshot, path, format, scenario, mode, overwrite=True, keep_other_formats=True)

    def to_excel(
        self,
        path: PathLike | None = None,
        flows: bool = True,
        coefficients: bool = False,
        scenario: str = BASELINE,
        include_meta: bool = False,
    ) -> None:
        target = output_path(path, "Database", "New_Database.xlsx")
        about = target.parent / neighbours.METADATA
        if include_meta and about.exists() and not neighbours.describes_a_table(about):
            raise StoreError(f"{about} is in the way, and is not a table's. Move it, or leave include_meta out.")
        self._export(target, "excel", flows, coefficients, scenario)
        if include_meta:
            facts = vars(self.meta) | {"tech_assumption": self.tech_assumption}
            save_bytes(about, json.dumps(facts, indent=2).encode())

    def to_txt(
        self,
        path: PathLike | None = None,
        flows: bool = True,
        coefficients: bool = False,
        scenario: str = BASELINE,
        _format: str = "txt",
        include_meta: bool = False,
        sep: str = ",",
        flat: bool = False,
        separate_files: bool = False,
    ) -> None:
        """A folder always gets its metadata."""
        refuse("iodb separates with commas. For another separator, call to_csv on a matrix.", sep=sep != ",")
        self._refuse_flat(flat, separate_files)
        self._export(
            output_path(path, "Database", "txt"),
            choose("_format", _format, ("txt", "csv")),
            flows,
            coefficients,
            scenario,
        )

    def to_parquet(
        self,
        path: PathLike | None = None,
        flows: bool = True,
        coefficients: bool = False,
        scenario: str = BASELINE,
        include_meta: bool = False,
        flat: bool = False,
        separate_files: bool = False,
    ) -> None:
        self._refuse_flat(flat, separate_files)
        self._export(output_path(path, "Database", "parquet"), "parquet", flows, coefficients, scenario)

    def _refuse_flat(self, flat: bool, separate_files: bool) -> None:
        refuse("For one long file, call db.iodb.export(path, format='long').", flat=flat, separate_files=separate_files)
